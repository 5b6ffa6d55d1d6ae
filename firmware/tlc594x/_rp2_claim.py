"""Finds state machines, PIO memory and DMA channels that nobody uses, and gives them back."""

import rp2
from machine import Pin

if False:
    from typing import Any


def dma_ctrl(dma: "Any", **fields: int) -> int:
    """pack_ctrl(), whose default for chain_to lands on the ring fields of an RP2350."""
    fields.setdefault("chain_to", dma.channel)
    return dma.pack_ctrl(ring_size=0, ring_sel=False, **fields)


class Claim:
    def __init__(self) -> None:
        self._pio: Any = None
        self._programs: list[Any] = []
        self._machines: list[rp2.StateMachine] = []
        self._channels: list[Any] = []

    def stop(self) -> None:
        """Free what was claimed, however far that came."""
        while self._machines:
            self._machines.pop().active(False)
        self._unload()
        self._halt_dma(0)

    def _halt_dma(self, keep: int) -> None:
        channels = self._channels
        for dma in channels:
            dma.ctrl = dma_ctrl(dma, enable=False)  # So that none restarts another
        for dma in channels:
            dma.active(False)
        while len(channels) > keep:
            channels.pop(0).close()

    def _unload(self) -> None:
        while self._programs:
            self._pio.remove_program(self._programs.pop())

    def _claim(self, channels: int, *programs: "Any") -> None:
        """Load the programs into one PIO, with as many idle state machines in a row, and DMA.

        `_sm` is the first of those machines, and `_id` its number.
        """
        # Halt every free channel: older MicroPython lets one run on through a soft reset, to feed
        # the next program in its state machine. Keep the highest, as machine.SPI takes the lowest.
        try:
            while True:
                self._channels.append(rp2.DMA())
        except OSError:
            pass
        self._halt_dma(channels)
        if len(self._channels) < channels:
            raise OSError("%d free DMA channels are needed" % channels)
        # Users count state machines up from 0, so search downwards.
        for block in (2, 1, 0):
            self._alt = getattr(Pin, "ALT_PIO%d" % block, None)
            if self._alt is None:
                continue
            self._pio = rp2.PIO(block)
            try:
                for program in map(list, programs):  # A copy gets its own place in the PIO.
                    # In one statement, so that Ctrl-C cannot part loading it from noting it.
                    self._programs.append(self._pio.add_program(program) or program)
            except OSError:  # Its memory is full.
                self._unload()
                continue
            idle: list[rp2.StateMachine] = []
            for self._id in range(4 * block + 3, 4 * block - 1, -1):
                try:
                    sm = rp2.StateMachine(self._id)
                    idle = [] if sm.active() else [sm] + idle
                except ValueError:  # The Wi-Fi chip's
                    idle = []
                if len(idle) == len(programs):
                    self._sm = sm
                    self.busy = idle[-1].tx_fifo
                    self._machines = idle
                    return
            self._unload()
        raise OSError("no PIO has a free state machine and room for the program")
