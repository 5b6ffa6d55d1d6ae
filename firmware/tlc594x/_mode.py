"""The chips with one serial port and a MODE pin: TLC5940, TLC5941, TLC5945 and TLC59401."""

import sys

from micropython import const

from ._core import Loading
from ._core.chain import Chain, begin
from ._core.levels import Levels
from ._core.pack import check_packer
from ._core.pins import Pins, spi_pins

if sys.platform == "rp2":
    from ._rp2 import dma_refresh, drive
    from ._rp2.pack import pack_frame
    from ._rp2.refresh import Refresh
else:
    from ._esp32.pack import pack_frame
    from ._esp32.pads import drive
    from ._esp32.refresh import Refresh

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

    from machine import Pin

    from ._core.engine import Bus, RefreshEngine
    from ._core.levels import Integers
    from ._diagnostics.mode import ModeProbe

    Packet = bytearray  # It starts with a pad byte.


def family_pins(
    blank: "int | Pin",
    gsclk: "int | Pin",
    xlat: "int | Pin",
    mode: "int | Pin | None",
    has_eeprom: bool,
    dot_correction: object,
) -> "tuple[list[tuple[str, int | Pin]], type[Levels]]":
    """Check the arguments of a chain or a matrix. Return its outputs and its dot correction."""
    check_packer(pack_frame)
    # XLAT comes before MODE: it must be low whenever MODE changes.
    outputs = [("blank", blank), ("gsclk", gsclk), ("xlat", xlat)]
    if mode is not None:
        return outputs + [("mode", mode)], Levels
    with Loading():
        from ._mode_eeprom import Fixed, check
    check(has_eeprom, dot_correction)
    return outputs, Fixed


def dc_steps(frame: "Packet", dc: "Packet | None", frame_first: bool) -> "list[tuple[int, Packet]]":
    """The packets that set the dot correction, each with its level of MODE. `frame` is on display.

    The first grayscale latch after dot correction acts only at one more SCLK, which comes
    mid-cycle. That latch is spent on `frame`, so that no cycle is torn. `frame_first` is needed at
    power-up, and if that SCLK may still be owed. Without `dc`, the chips use their EEPROM.
    """
    steps = [(1, dc), (0, frame)] if dc else []
    return [(0, frame)] + steps if frame_first else steps


class ModeChain(Chain):
    _spi: "Bus"
    _engine: "RefreshEngine"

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
        dot_correction: "int | Integers | None" = None,
        shared_bus: bool = False,
    ) -> None:
        begin(blank, chips, drive)
        has_eeprom = isinstance(self, TLC5940)
        outputs, dc_kind = family_pins(blank, gsclk, xlat, mode, has_eeprom, dot_correction)
        pins = Pins(outputs, [("xerr", xerr)] + spi_pins(spi, chips), drive)
        self._packet = bytearray(1 + 24 * chips)  # With the pad byte
        self._payload = memoryview(self._packet)[1:]
        self._fresh = True
        kind = None
        if sys.platform == "rp2" and not shared_bus:
            kind = dma_refresh(spi, chips)
        engine = (kind or Refresh)(refresh_hz, pins, spi, pwm_bits)
        super().__init__(spi, pins, engine, chips, 1, dot_correction, shared_bus, dc_kind)

    def fault(self) -> "str | None":
        """What XERR says: None, "open LED" or "overheated"."""
        with self._turn:
            self._turn.insist()
            return self._probe().fault()

    def _send_frame(self, levels: "array[int]") -> None:
        engine = self._engine
        pack_frame(levels, self._payload, engine.bits, self._count)
        engine.send(self._packet)

    def _send_dc(self) -> None:
        mode, engine = self._pins.mode, self._engine
        steps = dc_steps(self._packet, self._dc.packet if mode else None, self._fresh)
        self._fresh = True  # Until the last SCLK has been given
        for level, packet in steps:
            if mode:
                mode(level)
            engine.send(packet)
            engine.wait()
            self._spi.write(b"\0")
        self._fresh = False

    def _probe(self) -> "ModeProbe":
        parts = self._probe_parts()
        with Loading():
            from ._diagnostics import mode_probe

            return mode_probe(self._packet, *parts)


class TLC5940(ModeChain):
    """A chain of TLC5940s, with DCPRG tied to VCC and VPRG as `mode`."""


class TLC5941(ModeChain):
    """A chain of TLC5941s."""


class TLC5945(ModeChain):
    """A chain of TLC5945s."""


class TLC59401(ModeChain):
    """A chain of TLC59401s."""
