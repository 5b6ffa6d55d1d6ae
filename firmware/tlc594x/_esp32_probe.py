"""The ESP32's part in diagnostics: a latch in mid-cycle, and a reader for the TLC5942's GSSOUT."""

from time import sleep_us, ticks_diff, ticks_us

import micropython
from machine import Pin, mem32

from ._esp32 import expect
from ._esp32_pads import number

if False:
    from typing import Any


@micropython.native
def sense(engine: "Any", spi: "Any", first: memoryview) -> int:
    """Pulse XLAT with the outputs on, then read one byte into `first` as soon as possible.

    Return microseconds that cover all the time from the start of that cycle to the byte's end.
    """
    registers, counter, xlat, read, now = (
        mem32,
        engine._counter,
        engine._strobe,
        spi.readinto,
        ticks_us,
    )
    # The first clock, and 2 us for the LED flags to become valid
    valid = (engine._step + 160) * engine._counts // (80 * engine._period_us) + 2
    asked = start = now()
    last = registers[counter]
    wrapped = False
    while not (wrapped and last >= valid):
        before, count = now(), registers[counter]
        wrapped = wrapped or count < last
        if not wrapped:
            start = before
        if count != last:
            asked = before
        elif ticks_diff(before, asked) > engine._period_us:
            sleep_us(20)
            expect(registers[counter] != last, "BLANK's timer does not count")
        last = count
    xlat(1)
    xlat(0)
    read(first)
    return ticks_diff(now(), start)


def exchange(engine: "Any", _: "list[Pin]", gssout: Pin, marker: bytes, extra: int) -> bytearray:
    """Send `marker` and the frame, latch, and go on for `extra` bytes; return GSSOUT throughout."""
    packet = b"\0" + marker + bytes(engine.payload)
    echo = bytearray(len(packet) + extra)
    parts = memoryview(echo)[: len(packet)], memoryview(echo)[len(packet) :]
    if not engine._signal:  # Its own SoftSPI reads GSSOUT anyway.
        engine.transfer(packet, *parts)
        return echo[1:]
    miso = engine._soc.in_sel + 4 * (engine._signal + 1)
    usual = mem32[miso]
    try:
        mem32[miso] = number(gssout) | engine._soc.via_matrix
        engine.transfer(packet, *parts)
    finally:
        mem32[miso] = usual
    return echo[1:]
