"""Finds state machines, PIO memory and DMA channels that nobody uses, and gives them back."""

import rp2
from machine import Pin

if False:
    from typing import Any, Iterable, Sequence

_IS_RP2350B = hasattr(rp2.PIO, "gpio_base")

# By state machine. Ours may look idle, before they start or while paused, to a claim in a callback.
_owners: "dict[int, Claim]" = {}


def bases_for(named: "Iterable[tuple[str, Pin]]") -> "tuple[int, ...]":
    """The values of gpio_base with which a PIO reaches these pins."""
    if not _IS_RP2350B:
        return (0,)
    from ._rp2_dma import bases_reaching

    return bases_reaching(named)


class Claim:
    _moved_from: "int | None" = None  # The PIO's gpio_base, if we changed it

    def __init__(self, bases: "tuple[int, ...]") -> None:
        self._bases = bases
        self._pio: Any = None
        self._programs: list[Any] = []
        self._machines: list[rp2.StateMachine] = []
        self._channels: list[Any] = []

    def stop(self) -> None:
        """Free what was claimed, however far that came."""
        while self._machines:
            self._machines.pop().active(False)
        if self._channels:
            from ._rp2_dma import halt

            halt(self._channels)
        self._unload()
        self._disown()

    def _unload(self) -> None:
        while self._programs:
            self._pio.remove_program(self._programs.pop())
        if self._moved_from is not None:
            try:
                self._pio.gpio_base(self._moved_from)
            except OSError:  # Another program needs it where it is.
                pass
            self._moved_from = None

    def _disown(self) -> None:
        for number in range(12):
            if _owners.get(number) is self:
                del _owners[number]

    def _base(self) -> int:
        return 16 if _IS_RP2350B and self._pio.gpio_base() is Pin(16) else 0

    def _claim(self, channels: int, *programs: "Any") -> None:
        """Load the programs into one PIO, with as many idle state machines in a row, and DMA.

        `_sm` is the first of those machines, and `_id` its number.
        """
        # Moving a gpio_base, or taking Wi-Fi's room, is the last resort.
        for last_resort in False, True:
            for block in 2, 1, 0:  # Users count state machines up from 0.
                self._alt = getattr(Pin, "ALT_PIO%d" % block, None)
                if self._alt is None:
                    continue
                self._pio = rp2.PIO(block)
                # With 1.24.1, Wi-Fi starts only if PIO1 has a state machine and six words left.
                wifi = block == 1 and not last_resort and hasattr(Pin.board, "WL_GPIO0")
                numbers = range(4 * block + 3, 4 * block - 1 + wifi, -1)
                if self._load(programs, 6 * wifi, last_resort) and self._take(numbers):
                    # Older MicroPython lets DMA run on through a soft reset. A FIFO that is not
                    # empty gives it away, and it would feed our program.
                    if channels or any(sm.tx_fifo() for sm in self._machines):
                        from ._rp2_dma import claim, tx_request

                        requests = [tx_request(self._id + i) for i in range(len(programs))]
                        claim(self._channels, channels, requests)
                    return
                self.stop()
        raise OSError("no PIO has a free state machine and room for the program")

    def _load(self, programs: "Sequence[Any]", spare_words: int, may_move: bool) -> bool:
        """Return whether the PIO took the programs, has words to spare and reaches our pins."""
        copies = [list(program) for program in programs]  # A copy gets its own place in the PIO.
        if spare_words:
            copies.append([bytes(2 * spare_words)] + copies[0][1:])
        try:
            if may_move and self._base() not in self._bases:
                self._moved_from = self._base()
                self._pio.gpio_base(self._bases[0])
            for program in copies:
                # In one statement, so that Ctrl-C cannot part loading it from noting it.
                self._programs.append(self._pio.add_program(program) or program)
        except OSError:  # Its memory is full, or holds a program and so fixes the base.
            return False
        if spare_words:
            self._pio.remove_program(self._programs.pop())
        return self._base() in self._bases

    def _take(self, numbers: range) -> bool:
        """Return whether each program got a state machine. Looking at one keeps it from Wi-Fi."""
        idle: list[rp2.StateMachine] = []
        for self._id in numbers:
            try:
                sm = rp2.StateMachine(self._id)
                free = _owners.setdefault(self._id, self) is self and not sm.active()
            except ValueError:  # The Wi-Fi chip's
                free = False
            if free:
                idle.insert(0, sm)
            else:
                idle.clear()
                self._disown()
            if len(idle) == len(self._programs):
                self._sm, self.busy, self._machines = sm, idle[-1].tx_fifo, idle
                return True
        return False
