"""The TLC5942's part in diagnostics on ESP32: the SPI reads GSSOUT."""

from machine import Pin, mem32
from micropython import const

from .._core.pins import number

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .stream import Stream


def exchange(engine: "Stream", gssout: Pin, marker: bytes, extra: int) -> bytearray:
    """Send `marker` and the frame, and return GSSOUT. See `Exchange` in _core/engine.pyi."""
    packet = b"\0" + marker + bytes(engine.payload)
    # Not slices of one buffer: ESP-IDF copies one that starts off a word, and if it has no room for
    # the copy, machine.SPI waits for ever. Its DMA also fills the last word up.
    before, after = bytearray(len(packet)), bytearray(extra)
    if not engine.signal:  # Its own SoftSPI reads GSSOUT anyway.
        engine.transfer(packet, before, after)
        return before[1:] + after
    miso = engine.soc.in_sel + 4 * (engine.signal + 1)
    usual = mem32[miso]
    try:
        mem32[miso] = number(gssout) | engine.soc.via_matrix
        engine.transfer(packet, before, after)
    finally:
        mem32[miso] = usual
    return before[1:] + after
