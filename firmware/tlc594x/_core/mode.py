"""The chips with one serial port and a MODE pin: TLC5940, TLC5941, TLC5945 and TLC59401."""

from . import port
from .chain import Chain
from .link import Link, begin
from .pack import packer
from .pins import Pins, spi_pins
from .turns import ALONE

if False:
    from typing import Sequence

    from machine import Pin

    from .engine import Bus, RefreshEngine


class ModeLink(Link):
    family = "mode"
    if False:
        spi: Bus
        engine: RefreshEngine

    def __init__(
        self, spi: "Bus", pins: Pins, engine: "RefreshEngine", chips: int, dc_bits: int
    ) -> None:
        super().__init__(spi, pins, engine, chips, dc_bits, 1)
        self._pack, self._bits, self._count = packer(engine.bits), engine.bits, 16 * chips
        self.packet = bytearray(1 + 24 * chips)  # With the pad byte
        self.payload = memoryview(self.packet)[1:]
        self.mode: Pin | None = getattr(pins, "mode", None)
        self._fresh = True

    def send_frame(self) -> None:
        self._pack(self.frame, self.payload, self._bits, self._count)
        self.engine.send(self.packet)

    def send_dc(self) -> None:
        mode = self.mode
        if mode is None:  # The chips use their EEPROM.
            return
        if self._fresh:  # Grayscale must be set before dot correction.
            self.latch(self.packet)
            self._fresh = False
        mode(1)
        self.latch(self.dc_packet)
        mode(0)
        # The first grayscale latch after dot correction acts only at one more SCLK, which comes
        # mid-cycle. Spend that latch on the frame already shown, so that no cycle is torn.
        self.latch(self.packet)
        self.spi.write(b"\0")

    def latch(self, packet: bytearray) -> None:
        self.engine.send(packet)
        self.engine.wait()


class ModeChain(Chain):
    if False:
        _link: ModeLink

    def __init__(
        self,
        spi: "Bus",
        *,
        gsclk: "int | Pin",
        blank: "int | Pin",
        xlat: "int | Pin",
        mode: "int | Pin | None",
        xerr: "int | Pin | None" = None,
        chips: int = 1,
        refresh_hz: float = 1000,
        pwm_bits: int = 12,
        dot_correction: "int | Sequence[int] | None" = None,
    ) -> None:
        begin(blank, chips)
        # XLAT comes before MODE: it must be low whenever MODE changes.
        outputs = [("blank", blank), ("gsclk", gsclk), ("xlat", xlat)]
        if mode is None:
            from . import eeprom

            eeprom.check(self._facts.eeprom, dot_correction)
        else:
            outputs.append(("mode", mode))
        pins = Pins(outputs, [("xerr", xerr)] + spi_pins(spi, chips))
        engine = port(".refresh").Refresh(refresh_hz, pins, spi, pwm_bits)
        link = ModeLink(spi, pins, engine, chips, self._facts.dc_bits)
        super().__init__(link, dot_correction)
        if mode is None:
            self._dc = eeprom.FixedLevels(link.dc, link.dc_bits, "dot correction", link.turns)

    def fault(self) -> "str | None":
        """What XERR says: None, "open LED" or "overheated"."""
        from .._diagnostics.mode import fault

        return self._turns.run(ALONE, fault, self._link, None)


Family = ModeChain
