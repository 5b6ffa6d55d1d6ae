"""Finds state machines, PIO memory and DMA channels that nobody uses, and gives them back."""

import rp2
from machine import Pin

if False:
    from typing import Any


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
        if self._channels:
            from ._rp2_dma import halt

            halt(self._channels)

    def _unload(self) -> None:
        while self._programs:
            self._pio.remove_program(self._programs.pop())

    def _claim(self, channels: int, *programs: "Any") -> None:
        """Load the programs into one PIO, with as many idle state machines in a row, and DMA.

        `_sm` is the first of those machines, and `_id` its number.
        """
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
                    # Older MicroPython lets DMA run on through a soft reset. A FIFO that is not
                    # empty gives it away, and it would feed our program.
                    if channels or any(sm.tx_fifo() for sm in idle):
                        from ._rp2_dma import claim

                        claim(self._channels, channels)
                    return
            self._unload()
        raise OSError("no PIO has a free state machine and room for the program")
