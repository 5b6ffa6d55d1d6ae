"""The TLC5942's part in diagnostics on RP2: a third state machine reads GSSOUT."""

from array import array
from time import ticks_diff, ticks_ms

import machine
import rp2
from micropython import const

from .._core.pins import number
from .dma import RX_REQUEST, claim, control, halt, tx_request

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from rp2.asm_pio import gpio, in_, pins, wait, wrap_target
    from rp2_complete import DMA

    from .claim import Program
    from .stream import Stream


# The GPIO numbers, and the delay before sampling, are filled in later.
@rp2.asm_pio(autopush=True)
def _sampler() -> None:
    wait(1, gpio, 0)  # GSSIN: the marker begins.
    wrap_target()
    wait(1, gpio, 0)  # GSSCLK
    wait(0, gpio, 0)
    in_(pins, 1)


def exchange(engine: "Stream", gssout: machine.Pin, marker: bytes, extra: int) -> bytearray:
    """Send `marker` and the frame, latch, go on for `extra` bytes; return GSSOUT throughout."""
    period = 2 * machine.freq() // engine.freq  # Of GSSCLK, in system clocks
    if period < 4:
        raise OSError("GSSOUT cannot be read at under 4 system clocks a bit. Lower refresh_hz.")
    # GSSOUT is valid from 25 ns after one rising edge to the next. Sample a system clock before
    # that one, or as late as a delay allows: the two waits take a clock each.
    delay = min(31, period - 3)
    reader, base = engine.reader(gssout), 0  # A wait counts GPIOs from the base.
    if reader.window:
        del reader.window.bases[1:]
        base = reader.window.bases[0]
    gssclk, gssin = number(engine.pins.gssclk) - base, number(engine.pins.gssin) - base
    program: Program = list(_sampler)  # type: ignore[call-overload]
    code = program[0] = array("H", program[0])
    code[0] |= gssin
    code[1] |= gssclk | (delay << 8)
    code[2] |= gssclk

    end = len(engine.words) - len(engine.payload)
    echo = bytearray(len(marker) + len(engine.payload) + extra)
    channels: list[DMA] = []
    try:
        (sm,) = reader.take(program)
        claim(channels, 1)
        (dma,) = channels
        sm.init(reader.programs[0], in_base=gssout)
        ctrl = control(
            dma, inc_read=False, bswap=True, treq_sel=tx_request(reader.first) + RX_REQUEST
        )
        dma.config(read=sm, write=echo, count=len(echo) // 4, ctrl=ctrl, trigger=True)
        sm.active(True)
        engine.words[end - len(marker) : end] = marker
        engine.latch()
        engine.wait()
        start = ticks_ms()
        while dma.active():
            if ticks_diff(ticks_ms(), start) > engine.patience_ms * (1 + extra // 512):
                break  # GSSIN or GSSCLK is shorted: no marker in the echo says so.
        halt(channels)
        reader.free()
    finally:
        halt(channels)
        reader.free()
        engine.words[end - len(marker) : end] = bytes(len(marker))
    return echo
