"""The RP2's part in diagnostics: a latch in mid-cycle, and a reader for the TLC5942's GSSOUT."""

from array import array
from time import sleep_us, ticks_diff, ticks_ms, ticks_us

import machine
import micropython
import rp2
from micropython import const

from ._rp2_claim import Claim

if False:
    from typing import Any

    from rp2.asm_pio import gpio, in_, pins, wait, wrap_target

_TWO_PULSES = const(24)  # Ticks from a command to its second XLAT's end, but for the clocks


@micropython.native
def sense(engine: "Any", spi: "Any", first: memoryview) -> int:
    """Pulse XLAT with the outputs on, then read one byte into `first` as soon as possible.

    Return microseconds that cover all the time from the start of that cycle to the byte's end.
    """
    lead = 4 + engine._freq // 1_000_000  # Clocks: 2 us for the LED flags to become valid
    pause_us = (2 * lead + _TWO_PULSES) * 1_000_000 // engine._freq + 2
    patience_us = 1000 * engine._patience_ms
    busy, read, now = engine.busy, spi.readinto, ticks_us
    start = before = asked = now()
    # The cycle in two parts: `lead` clocks and "more", then XLAT and the rest.
    engine._sm.put(lead - 1 << 1 | 1 << 13 | 1 << 14 | 4095 - lead << 15)
    while busy():
        start, before = before, now()
        if ticks_diff(start, asked) > patience_us:
            engine.wait()
    sleep_us(pause_us)
    read(first)
    return ticks_diff(now(), start)


# The GPIO numbers, and the delay before sampling, are filled in later.
@rp2.asm_pio(autopush=True)
def _sampler() -> None:
    wait(1, gpio, 0)  # GSSIN: the marker begins.
    wrap_target()
    wait(1, gpio, 0)  # GSSCLK
    wait(0, gpio, 0)
    in_(pins, 1)


def exchange(
    engine: "Any", outputs: "list[machine.Pin]", gssout: machine.Pin, marker: bytes, extra: int
) -> bytearray:
    """Send `marker` and the frame, latch, and go on for `extra` bytes; return GSSOUT throughout."""
    from ._rp2_dma import control, number, tx_request

    period = 2 * machine.freq() // engine._freq  # Of GSSCLK, in system clocks
    if period < 4:
        raise OSError("GSSOUT cannot be read at under 4 system clocks a bit. Lower refresh_hz.")
    # GSSOUT is valid from 25 ns after one rising edge to the next. Sample a system clock before
    # that one, or as late as a delay allows: the two waits take a clock each.
    delay = min(31, period - 3)
    base = engine.reader_bases[0]  # A wait counts GPIOs from it.
    gssclk, gssin = (number(pin) - base for pin in outputs[1:3])
    program: Any = list(_sampler)  # type: ignore[call-overload]
    code = program[0] = array("H", program[0])
    code[0] |= gssin
    code[1] |= gssclk | (delay << 8)
    code[2] |= gssclk

    end = len(engine._words) - len(engine.payload)
    echo = bytearray(len(marker) + len(engine.payload) + extra)
    reader = Claim((base,))
    try:
        reader._claim(1, program)
        dma, sm = reader._channels[0], reader._sm
        sm.init(reader._programs[0], in_base=gssout)
        ctrl = control(dma, inc_read=False, bswap=True, treq_sel=tx_request(reader._id) + 4)
        dma.config(read=sm, write=echo, count=len(echo) // 4, ctrl=ctrl, trigger=True)
        sm.active(True)
        engine._words[end - len(marker) : end] = marker
        engine.latch()
        engine.wait()
        start = ticks_ms()
        while dma.active():
            if ticks_diff(ticks_ms(), start) > engine._patience_ms * (1 + extra // 512):
                break  # GSSIN or GSSCLK is shorted: no marker in the echo says so.
        reader.stop()
    finally:
        reader.stop()
        engine._words[end - len(marker) : end] = bytes(len(marker))
    return echo
