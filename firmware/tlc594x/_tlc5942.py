"""The TLC5942: grayscale and dot correction have a port each, and GSSCLK both shifts and counts."""

import sys

from micropython import const

from ._core import Loading
from ._core.chain import Chain, begin
from ._core.pack import check_packer
from ._core.pins import Pins, spi_pins

if sys.platform == "rp2":
    from ._rp2 import drive
    from ._rp2.pack import pack_frame
    from ._rp2.stream import Stream
else:
    from ._esp32.pack import pack_frame
    from ._esp32.pads import drive
    from ._esp32.stream import Stream

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

    from machine import Pin

    from ._core.engine import Bus, StreamEngine
    from ._core.levels import Integers
    from ._diagnostics.tlc5942 import StreamProbe


class TLC5942(Chain):
    """A chain of TLC5942s. `spi` is wired to the dot-correction port."""

    _DC_BITS = 7
    _spi: "Bus"
    _engine: "StreamEngine"

    def __init__(
        self,
        spi: "Bus",
        *,
        gssclk: "int | Pin",
        gssin: "int | Pin",
        xgslat: "int | Pin",
        xdclat: "int | Pin",
        blank: "int | Pin",
        gssout: "int | Pin | None" = None,
        chips: int = 1,
        refresh_hz: float = 1000,
        pwm_bits: int = 12,
        dot_correction: "int | Integers | None" = None,
        shared_bus: bool = False,
    ) -> None:
        begin(blank, chips, drive)
        check_packer(pack_frame)
        names = "blank", "gssclk", "gssin", "xgslat", "xdclat"
        outputs = list(zip(names, (blank, gssclk, gssin, xgslat, xdclat)))
        pins = Pins(outputs, [("gssout", gssout)] + spi_pins(spi, chips), drive)
        engine = Stream(refresh_hz, pins, chips, spi, pwm_bits)
        self._payload = engine.payload
        super().__init__(spi, pins, engine, chips, 1, dot_correction, shared_bus)

    def _send_frame(self, levels: "array[int]") -> None:
        engine = self._engine
        pack_frame(levels, self._payload, engine.bits, self._count)
        engine.latch()

    def _send_dc(self) -> None:
        xdclat = self._pins.xdclat
        xdclat(0)  # Ctrl-C may have left it high.
        self._spi.write(self._dc.packet)
        xdclat(1)
        xdclat(0)

    def _probe(self) -> "StreamProbe":
        parts = self._probe_parts()
        with Loading():
            from ._diagnostics import stream_probe

            return stream_probe(self._payload, *parts)
