"""The MODE family's engine on RP2: a PIO program makes GSCLK, BLANK and XLAT."""

from time import sleep_us

import rp2
from machine import SPI
from micropython import const

from .cycles import Cycles

if False:
    from rp2.asm_pio import jmp, label, mov, noblock, nop, null, out, pins, pull, set, y, y_dec

    from .._core.engine import Bus
    from .._core.pins import Pins
    from .wire import Wire

_OUT_X = const(0x6020)  # out(x, 32), for exec()

# A command describes one cycle in parts, each with these fields. Only diagnostics use a second
# part, to latch while the outputs are on.
_XLAT = const(1)
_CLOCKS_AT = const(1)  # 12 bits: the clocks less one
_MORE = const(1 << 13)
_PART_BITS = const(14)


# A tick is half a GSCLK, which is 30 MHz at most. Six make a pulse of 100 ns, for real wires.
@rp2.asm_pio(
    set_init=rp2.PIO.OUT_HIGH,  # BLANK
    sideset_init=rp2.PIO.OUT_LOW,  # GSCLK
    out_init=rp2.PIO.OUT_LOW,  # XLAT
    out_shiftdir=rp2.PIO.SHIFT_RIGHT,
)
def _refresh() -> None:
    set(pins, 1).side(0)
    pull(noblock).side(0)  # With the FIFO empty this reads X, the idle command.
    label("part")
    out(pins, 1).side(0)[5]
    mov(pins, null).side(0)
    out(y, 12).side(0)
    set(pins, 0).side(0)[1]
    label("clock")
    nop().side(1)
    jmp(y_dec, "clock").side(0)
    out(y, 1).side(0)
    jmp(y_dec, "part").side(0)


class Refresh(Cycles):
    def __init__(self, hz: float, pins: "Pins", spi: "Bus", bits: int) -> None:
        super().__init__(hz, pins, bits)
        self._spi = spi
        self._idle = (self.clocks - 1) << _CLOCKS_AT  # The command for a cycle without a latch
        self._wire: Wire | None = None
        # A command leaves the FIFO seven ticks before XLAT falls. No call returns in 1 us.
        self._guard_us = 7_000_000 // self.freq + 2 if self.freq < 7_000_000 else 0

    def start(self) -> None:
        pins = self.pins
        self.take(0, _refresh)
        if type(self._spi) is SPI:
            self._use_dma(int(repr(self._spi)[4]))  # "SPI(0, ..."
        self.sm.init(
            self.claim.programs[0],
            freq=self.freq,
            set_base=pins.blank,
            sideset_base=pins.gsclk,
            out_base=pins.xlat,
        )
        self.preset(self._idle, _OUT_X)
        self.blank(True)

    def _use_dma(self, bus: int) -> None:
        from .wire import Wire

        wire = self._wire = Wire(bus, self.sm, self._idle | _XLAT, self.wait)
        if wire.open():  # Its methods stand in for ours, which saves a call each.
            self.send, self.busy = wire.send, wire.busy  # type: ignore[method-assign]
            if not self._guard_us:
                self.wait = wire.wait  # type: ignore[method-assign]
        else:
            wire.close()
            self._wire = None

    def stop(self) -> None:
        if self._wire:
            if not self.dark:  # The bytes in the SPI's FIFO may take long.
                self.blank(True)
            self._wire.close()  # Now, or its command could reach the state machine's next owner.
        super().stop()

    def send(self, packet: bytearray) -> None:
        self._spi.write(packet)
        self.sm.put(self._idle | _XLAT)

    def wait(self) -> None:
        if self.busy():
            if self._wire:
                self._wire.finish()
            self.wait_while(self.busy)
        if self._guard_us:
            sleep_us(self._guard_us)

    def sense(self, first: memoryview) -> int:
        from .probe import sense

        lead = 4 + self.freq // 1_000_000  # Clocks: 2 us for the LED flags to become valid
        before = ((lead - 1) << _CLOCKS_AT) | _MORE
        after = _XLAT | ((self.clocks - 1 - lead) << _CLOCKS_AT)
        return sense(self, before | (after << _PART_BITS), lead, self._spi, first)
