"""The MODE family's engine with DMA, which feeds the SPI and then gives the latch's command.

One channel sends. A second counts the bytes that come back, and starts a third, which only lets
time pass: a byte may come back while SCLK is still high. That starts the one with the command.
None writes to RAM, since they may outlive a soft reset.
"""

from array import array
from time import ticks_diff, ticks_ms

import micropython
from machine import mem32
from micropython import const

from .dma import SPI_BASES, SPI_REQUESTS, SPI_STATUS, claim, control, halt
from .refresh import XLAT, Refresh

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable

    from rp2_complete import DMA

    from .._core.engine import Bus
    from .._core.pins import Pins

# The PL022's registers, from its base, and their bits
_DATA = const(0x08)
_PRESCALE = const(0x10)
_CLEAR = const(0x20)
_AT_REST = const(0x03)  # The status with both FIFOs empty and nothing shifting
_OVERRUN = const(1)

# A DMA channel's registers, on both chips. Through mem32 they are reached twice as fast.
_DMA = const(0x5000_0000)
_STRIDE = const(0x40)
_COUNT = const(0x08)
_WRITE_AND_START = const(0x2C)
_READ_AND_START = const(0x3C)

_SPARE = const(4)  # Channels that must remain: two for machine.SPI, and two for a matrix
_PAUSE = const(4)  # System clocks that outlast half of a 48 MHz clock, up to 384 MHz

_engines: "list[DmaRefresh]" = []  # Those that run


def _number_of(spi: "Bus") -> int:
    return int(repr(spi)[4])  # "SPI(0, ..."


def _on_bus(number: int) -> "list[DmaRefresh]":
    return [engine for engine in _engines if engine.bus_number == number]


# Native, so that Ctrl-C cannot come while this holds the channels.
@micropython.native
def has_channels(spi: "Bus") -> bool:
    if _on_bus(_number_of(spi)):
        return True
    channels: list[DMA] = []
    try:
        claim(channels, 4 + _SPARE)
        return True
    except OSError:
        return False
    finally:
        halt(channels)


class DmaRefresh(Refresh):
    """The engines on one bus share their four channels, and take turns."""

    def __init__(self, hz: float, pins: "Pins", spi: "Bus", bits: int) -> None:
        super().__init__(hz, pins, spi, bits)
        self.bus_number = _number_of(spi)
        self._command = array("I", [self._idle | XLAT])
        self.channels: list[DMA] = []
        # The packet that the shared channels are set up to send, if it is this engine's
        self.packet: bytearray | None = None
        # Addresses are long integers, so each sum would allocate.
        base = SPI_BASES[self.bus_number]
        self._spi_at = base, base + _DATA, base + SPI_STATUS, base + _PRESCALE, base + _CLEAR

    def start(self) -> None:
        super().start()
        for other in _on_bus(self.bus_number):
            self.channels = other.channels
        _engines.append(self)
        if not self.channels:
            claim(self.channels, 4)
        tx, rx, pause, latch = self.channels
        still, request = {"inc_read": False, "inc_write": False}, SPI_REQUESTS[2 * self.bus_number]
        self._controls = (
            control(tx, size=0, inc_write=False, treq_sel=request),
            control(rx, size=0, treq_sel=request + 1, chain_to=pause.channel, **still),
            control(pause, chain_to=latch.channel, **still),
            control(latch, **still),
        )
        tx_at, rx_at, pause_at, _ = [_DMA + _STRIDE * dma.channel for dma in self.channels]
        self._starts_at = rx_at + _WRITE_AND_START, tx_at + _READ_AND_START
        self._counts_at = rx_at + _COUNT, pause_at + _COUNT

    def stop(self) -> None:
        """Drop our transfer first, or its command could reach the state machine's next owner."""
        shared = any(other is not self for other in _on_bus(self.bus_number))
        sending = self.packet and self._sending()
        if sending or not shared:
            self._halt(shared)
        if sending:
            self._flush()
        if self in _engines:
            _engines.remove(self)
        super().stop()

    # Native, so that Ctrl-C cannot come between starting the receiving channel and the sending one.
    @micropython.native
    def send(self, packet: bytearray) -> None:
        base, _, status, prescale, _ = self._spi_at
        start_rx, start_tx = self._starts_at
        rate = mem32[base] & 0xFF00 | mem32[prescale]
        if packet is not self.packet or rate != self._rate or mem32[status] != _AT_REST:
            self._aim(packet, rate)
        mem32[start_rx] = status  # Received bytes go to the status register, which ignores writes.
        mem32[start_tx] = self._address

    # Native, for speed: every write() calls it.
    @micropython.native
    def busy(self) -> object:
        to_come, to_pause = self._counts_at
        if self.packet is not None and (mem32[to_come] or mem32[to_pause]):
            return True
        return Refresh.busy(self) if self._guard_us else self.sm.tx_fifo()

    def wait_while(self, busy: "Callable[[], object]") -> None:
        """If other code has reset the SPI or taken its bytes, first send the packet once more."""
        packet = self.packet
        if packet and self._stalls(packet):
            self.packet = None
            self.send(packet)
            self._stalls(packet)
        Refresh.wait_while(self, busy)

    def _sending(self) -> bool:
        return self.channels[1].active() or self.channels[2].active()

    def _stalls(self, packet: bytearray) -> bool:
        # From a source of 12 MHz or more, a byte takes fewer microseconds than the divider.
        patience_ms, start = len(packet) * self._divider // 1000 + 10, ticks_ms()
        while self._sending():
            if ticks_diff(ticks_ms(), start) > patience_ms and self._sending():
                return True
        return False

    def _aim(self, packet: bytearray, rate: int) -> None:
        self._halt(True)
        self._flush()
        tx, rx, pause, latch = self.channels
        tx.ctrl, rx.ctrl, pause.ctrl, latch.ctrl = self._controls
        tx.write = rx.read = self._spi_at[1]
        pause.read = pause.write = self._spi_at[2]
        self._divider = ((rate >> 8) + 1) * (rate & 0xFF)
        pause.count = _PAUSE * self._divider  # A transfer takes a system clock or more.
        latch.read, latch.write, latch.count = self._command, self.sm, 1
        tx.count = rx.count = len(packet)
        tx.read = packet
        self._address, self._rate, self.packet = tx.read, rate, packet

    def _halt(self, keep: bool) -> None:
        for engine in _engines:
            if engine.bus_number == self.bus_number:
                engine.packet = None
        halt(self.channels, keep)

    def _flush(self) -> None:
        """A byte left in a FIFO would be counted as ours, or be read by the bus's next user."""
        _, data, status, _, clear = self._spi_at
        while mem32[status] & ~_AT_REST:
            mem32[data]
        mem32[clear] = _OVERRUN
