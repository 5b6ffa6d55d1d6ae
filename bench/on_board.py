"""The half of the benchmark that runs on the emulated Pico. Each function returns one figure."""

import gc
from array import array
from time import ticks_diff, ticks_us

from machine import SPI, Pin

RUNS = 4


def bus():
    return SPI(0, baudrate=24_000_000, sck=Pin(2), mosi=Pin(3), miso=Pin(4))


def chain(chips):
    from tlc594x import TLC5941

    return TLC5941(bus(), gsclk=6, blank=7, xlat=8, mode=9, chips=chips)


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
