"""The half of the benchmark that runs on the emulated Pico. Each function returns one figure."""

import gc
from array import array
from time import ticks_diff, ticks_us

from machine import SPI, Pin

RUNS = 4


def bus():
    return SPI(0, baudrate=24_000_000, sck=Pin(2), mosi=Pin(3), miso=Pin(4))


def chain(chips, hz=1000):
    from tlc594x import TLC5941

    return TLC5941(bus(), gsclk=6, blank=7, xlat=8, mode=9, chips=chips, refresh_hz=hz)


def chain_5942(chips):
    from tlc594x import TLC5942

    return TLC5942(bus(), gssclk=6, blank=7, xgslat=8, xdclat=9, gssin=10, chips=chips)


def ramp(count):
    return array("H", (i * 397 % 4096 for i in range(count)))


def ram(make):
    gc.collect()
    before = gc.mem_alloc()
    leds = make(1)
    gc.collect()
    used = gc.mem_alloc() - before
    leds.deinit()
    return used


def timed(leds, step):
    """Mean microseconds of step() with no latch pending, less the cost of timing it."""
    times = []
    for action in (lambda: None, step):
        action()
        gc.collect()
        total = 0
        for _ in range(RUNS):
            while leds.busy:
                pass
            start = ticks_us()
            action()
            total += ticks_diff(ticks_us(), start)
        times.append(total / RUNS)
    return times[1] - times[0]


def allocated(step):
    step()
    gc.collect()
    before = gc.mem_alloc()
    for _ in range(RUNS):
        step()
    return gc.mem_alloc() - before


def frame_step(leds):
    frame = ramp(len(leds))

    def step():
        leds.load(frame)
        leds.write(wait=False)

    return step


def frame_rate(leds):
    """Frames a second, written back to back."""
    leds.write()
    start = ticks_us()
    for _ in range(RUNS):
        leds.write()
    return RUNS * 1e6 / ticks_diff(ticks_us(), start)


def lowest_checked(leds):
    leds.load([i * 4096 // len(leds) for i in range(len(leds))])
    leds.write()
    return leds[leds.status().checked[0]]


def pixels_step(leds):
    from tlc594x.pixels import Pixels

    pixels = Pixels(leds)
    data = bytes(i & 255 for i in range(3 * len(pixels)))

    def step():
        pixels.load(data)
        pixels.write(wait=False)

    return step


def fades_step(leds):
    from tlc594x.fades import Fades

    fades = Fades(leds)
    fades.start(range(len(leds)), ramp(len(leds)), 60_000)
    return fades.update


def servo_step(leds):
    from tlc594x.servo import Servo

    servo = Servo(leds, 0)

    def step():
        servo.angle = 90

    return step


def matrix(chips):
    from tlc594x import TLC5941
    from tlc594x.matrix import Matrix

    pins = dict(sclk=2, sin=3, gsclk=6, blank=7, xlat=8, mode=9, rows=range(10, 18))
    return Matrix(TLC5941, chips=chips, refresh_hz=750, **pins)


def blit_step(m):
    import framebuf

    picture = framebuf.FrameBuffer(bytearray(len(m)), m.width, m.height, framebuf.GS8)
    return lambda: m.blit(picture)


def per_item(target, count, value):
    start = ticks_us()
    for i in range(count):
        target[i] = value
    return ticks_diff(ticks_us(), start) / count


def plain_pack(count):
    frame, packet, at = ramp(count), bytearray(count * 3 // 2), 0
    start = ticks_us()
    for i in range(count - 1, 0, -2):
        high, low = frame[i], frame[i - 1]
        packet[at] = high >> 4
        packet[at + 1] = (high << 4 | low >> 8) & 255
        packet[at + 2] = low & 255
        at += 3
    return ticks_diff(ticks_us(), start)


def neopixel_item(count):
    from neopixel import NeoPixel

    return per_item(NeoPixel(Pin(22), count), count, (1, 2, 3))
