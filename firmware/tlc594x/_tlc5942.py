"""The TLC5942: grayscale and dot correction have a port each, and GSSCLK both shifts and counts."""

import sys

from ._chain import Chain
from ._pack import pack12

if False:
    from typing import Any, Sequence

    from machine import SPI, Pin, SoftSPI


class TLC5942(Chain):
    """A chain of TLC5942s. `spi` is wired to the dot-correction port."""

    _dc_bits = 7
    _probe = "tlc594x._probe_5942"

    def __init__(
        self,
        spi: "SPI | SoftSPI",
        *,
        gssclk: "int | Pin",
        gssin: "int | Pin",
        xgslat: "int | Pin",
        xdclat: "int | Pin",
        blank: "int | Pin",
        gssout: "int | Pin | None" = None,
        chips: int = 1,
        refresh_hz: float = 1000,
        dot_correction: "int | Sequence[int] | None" = None,
    ) -> None:
        names = "blank", "gssclk", "gssin", "xgslat", "xdclat"
        outputs = list(zip(names, (blank, gssclk, gssin, xgslat, xdclat)))
        self._open(spi, outputs, ("gssout", gssout), chips, refresh_hz, dot_correction)

    def _new_engine(self, refresh_hz: float) -> "Any":
        if sys.platform == "esp32":
            from ._esp32_stream import Stream

            return Stream(refresh_hz, self._chips, self._spi, self._sense)
        else:
            from ._rp2_stream import Stream

            return Stream(refresh_hz, self._chips, self._pins, self._sense)

    def _start(self) -> None:
        self._payload = self._engine.payload
        self._write(True)

    def _send_dc(self) -> None:
        xdclat = self._pins[4]
        xdclat(0)  # Ctrl-C may have left it high.
        self._spi.write(self._dc_packet)
        xdclat(1)
        xdclat(0)

    def _send_frame(self) -> None:
        pack12(self._values, self._payload, 0, self._count)
        self._engine.latch()
