"""The board records its own pins for `tlc594x check`. It is loaded after chain.py."""

# ruff: noqa: SLF001 (the check makes sure that the driver is of this release)

import time
from array import array
from binascii import b2a_base64

import machine
import micropython
from machine import Pin

from tlc594x._core.pins import number, spi_settings

if False:
    from typing import Any

    from rp2.asm_pio import in_, pin, pins, wait, wrap_target
    from viper import ptr8, ptr32

leds: "Any"
_record = bytearray()


def layout() -> "dict[str, object]":
    """The chain's pins and clocks."""
    gpios = {name: number(pin) for name, pin in leds._pins.outputs}
    facts = {"channels": leds._dc._count, "system_hz": machine.freq(), "gpios": gpios}
    if leds._spi is None:
        rows = leds._engine._switches
        return dict(facts, shift_hz=leds._engine.shift_freq, rows=(type(rows).__name__, rows.idle))
    bus = leds._bus._ours if leds._bus else spi_settings(leds._spi)
    names = ("dcsclk", "dcsin") if "gssclk" in gpios else ("sclk", "sin")
    gpios[names[0]], gpios[names[1]] = bus["sck"], bus["mosi"]
    return dict(facts, spi_hz=bus["baudrate"], soft_spi=type(leds._spi) is machine.SoftSPI)


def rebuild(spi_hz: int, refresh_hz: float, pwm_bits: int) -> None:
    """Construct the same chain at other rates."""
    global leds
    old, options = leds, dict(leds._pins.outputs)
    if "xlat" in options:
        options.setdefault("mode", None)
    old.deinit()
    word = {} if type(old._spi) is machine.SoftSPI else {"bits": 8}  # A display may have set it.
    old._spi.init(baudrate=spi_hz, polarity=0, phase=0, firstbit=old._spi.MSB, **word)
    chips = len(old) // 16
    leds = type(old)(old._spi, chips=chips, refresh_hz=refresh_hz, pwm_bits=pwm_bits, **options)


def clear(dot_correction: "int | None") -> None:
    """Zeros come first, since a new dot correction meets the frame before it."""
    leds.fill(0)
    leds.write()
    if dot_correction is not None:
        leds.dot_correction = dot_correction
        leds.write()
    leds.unblank()


def stage(is_dc: bool, last: int, count: int, pattern: "list[int]") -> None:
    """Repeat the pattern over `count` channels, from the `last` down. Nothing is sent yet."""
    target = leds.dot_correction if is_dc else leds
    for i in range(count):
        target[last - i] = pattern[i % len(pattern)]


def reserve(size: int) -> int:
    """Take as many bytes for the record as the driver can spare, and return how many."""
    global _record
    spare = bytearray(16384 + 4 * leds._dc._count)  # In one piece, for the calls to come
    while size > 0 and not _record:
        try:
            _record = bytearray(size & ~3)
        except MemoryError:
            size -= 4096
    del spare
    return len(_record)


def fetch(start: int, end: int) -> bytes:
    return b2a_base64(memoryview(_record)[start:end])  # type: ignore[arg-type]


def sample(gpios: "list[int]", width: int, period: int, size: int, trigger: "int | None") -> int:
    """On an RP2, sample `width` pins from the lowest, each `period` system clocks.

    With a `trigger`, write(), and begin as that GPIO rises. Return how many bytes were taken.
    """
    import rp2

    from tlc594x._rp2 import claim, dma

    divider = (period + 31) // 32  # Delays make up the rest, so that the trigger is prompt.

    @rp2.asm_pio(autopush=True, in_shiftdir=rp2.PIO.SHIFT_RIGHT, fifo_join=rp2.PIO.JOIN_RX)
    def program() -> None:
        if trigger is not None:
            wait(1, pin, trigger - min(gpios))
        wrap_target()
        in_(pins, width)[period // divider - 1]

    # Our pins are outputs, whose inputs are enabled. No other pad is touched: on an RP2350, an
    # enabled input that floats may latch up (erratum E9).
    owner = claim.Claim([("a pin", Pin(gpio)) for gpio in gpios])
    channels: list[Any] = []
    try:
        (sm,) = owner.take(program)
        sm.init(owner.programs[0], freq=machine.freq() // divider, in_base=Pin(min(gpios)))
        dma.claim(channels, 1)
        (mover,) = channels
        request = dma.tx_request(owner.first) + dma.RX_REQUEST
        ctrl = dma.control(mover, inc_read=False, high_pri=True, treq_sel=request)
        mover.config(read=sm, write=_record, count=size // 4, ctrl=ctrl, trigger=True)
        sm.active(True)
        if trigger is not None:
            leds.write()
            leds.fill(0)  # So the picture is up for no more than a cycle or two.
            leds.write()
        end = time.ticks_add(time.ticks_ms(), 2 + 8000 * size // width * period // machine.freq())
        while mover.active() and time.ticks_diff(end, time.ticks_ms()) > 0:
            pass
        return size - 4 * int(mover.count)
    finally:
        dma.halt(channels)
        owner.free()


@micropython.viper
def _watch(settings: "array[int]", record: bytearray) -> None:
    """Each byte is how many polls the two pins stood still, and below that their levels.

    `settings` has each pin's register and bit, and then the most polls and bytes. Those two come
    back as the numbers that were used.
    """
    job = ptr32(settings)
    runs = ptr8(record)
    clock = ptr32(job[0])
    blank = ptr32(job[2])
    clock_bit = job[1]
    blank_bit = job[3]
    left = job[4]
    used = polls = before = 0
    while left and used < job[5]:
        left -= 1
        levels = 0
        if clock[0] & clock_bit:
            levels = 1
        if blank[0] & blank_bit:
            levels |= 2
        if levels != before or polls == 63:
            runs[used] = polls << 2 | before
            used += 1
            polls = 0
            before = levels
        polls += 1
    job[4] = job[4] - left
    job[5] = used


def poll(clock: int, blank: int, ms: int) -> "tuple[int, float]":
    """On an ESP32, watch two pins. Return the record's size, and the nanoseconds of a poll."""
    engine = leds._engine
    pad = engine.soc.out_sel + 4 * clock
    engine.run_clock(False)
    routing = machine.mem32[pad]
    Pin(clock, Pin.OUT, value=0)  # A PWM's pad may have its input switched off.
    machine.mem32[pad] = routing
    engine.run_clock(True)
    gpio_in = (engine.soc.out_sel & ~0xFFF) + 0x3C  # GPIO_IN_REG, and GPIO_IN1_REG after it
    inputs = [n for gpio in (clock, blank) for n in (gpio_in + gpio // 32 * 4, 1 << gpio % 32)]
    polls = 2000
    for _ in range(2):  # The first round only times the loop.
        job = array("I", inputs + [polls, len(_record)])
        state = machine.disable_irq()
        start = time.ticks_us()
        _watch(job, _record)
        poll_ns = 1000 * time.ticks_diff(time.ticks_us(), start) / job[4]
        machine.enable_irq(state)
        polls = int(1e6 * ms / poll_ns)
    return job[5], poll_ns


def stuck(gpios: "list[int]") -> "list[tuple[int, int]]":
    """End the chain, and try these pins. Return each that reads wrongly, with its level."""
    leds.deinit()
    found = []
    for gpio in gpios:
        pad = Pin(gpio)
        rest = pad()
        for level in 1 - rest, rest:
            pad.init(Pin.OUT, value=level)
            time.sleep_us(20)
            if pad() != level:
                found.append((gpio, 1 - level))
    return found
