"""The TLC5942: grayscale and dot correction have a port each, and GSSCLK both shifts and counts."""

from . import port
from .chain import Chain
from .link import Link, begin
from .pack import packer
from .pins import Pins, spi_pins

if False:
    from typing import Sequence

    from machine import Pin

    from .engine import Bus, StreamEngine


class SplitLink(Link):
    family = "tlc5942"
    if False:
        spi: Bus
        engine: StreamEngine

    def __init__(
        self, spi: "Bus", pins: Pins, engine: "StreamEngine", chips: int, dc_bits: int
    ) -> None:
        super().__init__(spi, pins, engine, chips, dc_bits, 1)
        self.payload = engine.payload
        self._pack, self._bits, self._count = packer(engine.bits), engine.bits, 16 * chips

    def send_frame(self) -> None:
        self._pack(self.frame, self.payload, self._bits, self._count)
        self.engine.latch()

    def send_dc(self) -> None:
        xdclat = self.pins.xdclat
        xdclat(0)  # Ctrl-C may have left it high.
        self.spi.write(self.dc_packet)
        xdclat(1)
        xdclat(0)


class SplitChain(Chain):
    """A chain of TLC5942s. `spi` is wired to the dot-correction port."""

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
        dot_correction: "int | Sequence[int] | None" = None,
    ) -> None:
        begin(blank, chips)
        names = "blank", "gssclk", "gssin", "xgslat", "xdclat"
        outputs = list(zip(names, (blank, gssclk, gssin, xgslat, xdclat)))
        pins = Pins(outputs, [("gssout", gssout)] + spi_pins(spi, chips))
        engine = port(".stream").Stream(refresh_hz, pins, chips, spi, pwm_bits)
        link = SplitLink(spi, pins, engine, chips, self._facts.dc_bits)
        super().__init__(link, dot_correction)


Family = SplitChain
