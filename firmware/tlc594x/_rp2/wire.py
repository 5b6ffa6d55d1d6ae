"""DMA feeds a hardware SPI, and hands a state machine its command after the last clock.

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

if False:
    from typing import Callable

    from rp2 import StateMachine
    from rp2_complete import DMA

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

_wires: "list[Wire]" = []


class Wire:
    """A chain's use of a bus. Those on one bus share their channels, and take turns."""

    def __init__(
        self, bus: int, sm: "StateMachine", command: int, await_latch: "Callable[[], None]"
    ) -> None:
        self._bus, self._sm, self._await_latch = bus, sm, await_latch
        self._command = array("I", [command])
        self._channels: list[DMA] = []
        self._packet: bytearray | None = None  # While the channels are set up for ours
        # Addresses are long integers, so each sum would allocate.
        base = SPI_BASES[bus]
        self._spi = base, base + _DATA, base + SPI_STATUS, base + _PRESCALE, base + _CLEAR

    def open(self) -> bool:
        """Return whether there are channels for it."""
        for wire in _wires:
            if wire._bus == self._bus:
                self._channels = wire._channels
        _wires.append(self)
        try:
            if not self._channels:
                claim(self._channels, 4, _SPARE)
        except OSError:
            return False
        tx, rx, pause, latch = self._channels
        still, request = {"inc_read": False, "inc_write": False}, SPI_REQUESTS[2 * self._bus]
        self._controls = (
            control(tx, size=0, inc_write=False, treq_sel=request),
            control(rx, size=0, treq_sel=request + 1, chain_to=pause.channel, **still),
            control(pause, chain_to=latch.channel, **still),
            control(latch, **still),
        )
        tx_at, rx_at, pause_at, _ = [_DMA + _STRIDE * dma.channel for dma in self._channels]
        base, _, status, prescale, _ = self._spi
        starts = rx_at + _WRITE_AND_START, tx_at + _READ_AND_START
        self._for_send = (mem32, base, status, prescale) + starts
        self._for_wait = mem32, rx_at + _COUNT, pause_at + _COUNT, self._sm.tx_fifo
        return True

    def close(self) -> None:
        """Drop our transfer, if any. The last on its bus frees the channels."""
        shared = any(wire._bus == self._bus and wire is not self for wire in _wires)
        sending = self._sending()
        if sending or not shared:
            self._halt(shared)
        if sending:
            self._flush()
        if self in _wires:
            _wires.remove(self)

    @micropython.native  # Ctrl-C cannot part the two starts.
    def send(self, packet: bytearray) -> None:
        mem, base, status, prescale, start_rx, start_tx = self._for_send
        rate = mem[base] & 0xFF00 | mem[prescale]
        if packet is not self._packet or rate != self._rate or mem[status] != _AT_REST:
            self._aim(packet, rate)
        mem[start_rx] = status  # Which ignores writes
        mem[start_tx] = self._address

    @micropython.native
    def wait(self) -> None:
        mem, to_come, to_pause, queued = self._for_wait
        if mem[to_come] or mem[to_pause] or queued():
            self._await_latch()

    def busy(self) -> object:
        return self._sending() or self._sm.tx_fifo()

    def finish(self) -> None:
        """Wait for the transfer. If other code reset the SPI or took its bytes, send once more."""
        packet = self._packet
        if packet and self._stalls(packet):
            self._packet = None
            self.send(packet)
            self._stalls(packet)

    def _sending(self) -> object:
        return self._packet and (self._channels[1].active() or self._channels[2].active())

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
        tx, rx, pause, latch = self._channels
        tx.ctrl, rx.ctrl, pause.ctrl, latch.ctrl = self._controls
        tx.write = rx.read = self._spi[1]
        pause.read = pause.write = self._spi[2]
        self._divider = ((rate >> 8) + 1) * (rate & 0xFF)
        pause.count = _PAUSE * self._divider  # A transfer takes a system clock or more.
        latch.read, latch.write, latch.count = self._command, self._sm, 1
        tx.count = rx.count = len(packet)
        tx.read = packet
        self._address, self._rate, self._packet = tx.read, rate, packet

    def _halt(self, keep: bool) -> None:
        for wire in _wires:
            if wire._bus == self._bus:
                wire._packet = None
        halt(self._channels, keep)

    def _flush(self) -> None:
        """A byte left in a FIFO would be counted as ours, or be read by the bus's next user."""
        _, data, status, _, clear = self._spi
        while mem32[status] & ~_AT_REST:
            mem32[data]
        mem32[clear] = _OVERRUN
