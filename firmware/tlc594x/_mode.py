"""The chips with one serial port and a MODE pin: TLC5940, TLC5941, TLC5945 and TLC59401."""

import sys

from ._chain import Chain
from ._pack import pack12

if False:
    from typing import Any, Sequence

    from machine import SPI, Pin, SoftSPI


class _ModeChain(Chain):
    _probe = "tlc594x._probe_mode"

    def __init__(
        self,
        spi: "SPI | SoftSPI",
        *,
        gsclk: "int | Pin",
        blank: "int | Pin",
        xlat: "int | Pin",
        mode: "int | Pin",
        xerr: "int | Pin | None" = None,
        chips: int = 1,
        refresh_hz: float = 1000,
        dot_correction: "int | Sequence[int] | None" = None,
    ) -> None:
        # XLAT comes before MODE: it must be low whenever MODE changes.
        outputs = ("blank", blank), ("gsclk", gsclk), ("xlat", xlat), ("mode", mode)
        self._open(spi, outputs, ("xerr", xerr), chips, refresh_hz, dot_correction)

    def fault(self) -> "str | None":
        """What XERR says: None, "open LED" or "overheated"."""
        from ._probe_mode import fault

        return self._turns.alone(fault, self)

    def _new_engine(self, refresh_hz: float) -> "Any":
        if sys.platform == "esp32":
            from ._esp32 import Refresh

            return Refresh(refresh_hz)
        else:
            from ._rp2 import Refresh

            return Refresh(refresh_hz, self._pins)

    def _start(self) -> None:
        self._packet = bytearray(1 + 24 * self._chips)
        self._payload = memoryview(self._packet)[1:]
        self._settle()
        self._latch(self._packet)  # Grayscale must be set before dot correction.
        self._write(True)

    def _send_dc(self) -> None:
        mode = self._pins[3]
        mode(1)
        self._latch(self._dc_packet)
        mode(0)
        # The first grayscale latch after dot correction acts only at one more SCLK, which comes
        # mid-cycle. Spend that latch on the frame already shown, so that no cycle is torn.
        self._latch(self._packet)
        self._spi.write(b"\0")

    def _send_frame(self) -> None:
        pack12(self._values, self._payload, 0, self._count)
        self._spi.write(self._packet)
        self._engine.latch()

    def _latch(self, packet: bytearray) -> None:
        self._spi.write(packet)
        self._engine.latch()
        self._engine.wait()


class TLC5940(_ModeChain):
    """A chain of TLC5940s, with DCPRG tied to VCC and VPRG as MODE."""


class TLC5941(_ModeChain):
    """A chain of TLC5941s."""


class TLC5945(_ModeChain):
    """A chain of TLC5945s."""


class TLC59401(_ModeChain):
    """A chain of TLC59401s."""
