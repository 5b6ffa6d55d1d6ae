"""The TLC5942's part in diagnostics on ESP32: the SPI reads GSSOUT."""

from machine import Pin, mem32
from micropython import const

from .._core.pins import number

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .stream import Stream


def exchange(engine: "Stream", gssout: Pin, marker: bytes, extra: int) -> bytearray:
    """As in _rp2/exchange.py."""
    packet = b"\0" + marker + bytes(engine.payload)
    echo = bytearray(len(packet) + extra)
    parts = memoryview(echo)[: len(packet)], memoryview(echo)[len(packet) :]
    if not engine.signal:  # Its own SoftSPI reads GSSOUT anyway.
        engine.transfer(packet, *parts)
        return echo[1:]
    miso = engine.soc.in_sel + 4 * (engine.signal + 1)
    usual = mem32[miso]
    try:
        mem32[miso] = number(gssout) | engine.soc.via_matrix
        engine.transfer(packet, *parts)
    finally:
        mem32[miso] = usual
    return echo[1:]
