"""Finds state machines and PIO memory that nobody uses, and gives them back."""

import rp2
from machine import Pin
from micropython import const

from .._core import Loading
from . import CLOSE_ABORTS_DMA

if not CLOSE_ABORTS_DMA:
    from . import stale

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Sequence

    from rp2_complete import PIO

    from . import window

    Program = list[Any]  # As asm_pio() makes it: the code, where it is loaded, and its settings

# Who holds each state machine. Ours look idle before they start and while they are paused, so
# without this a claim in a callback could take them.
_owners: "dict[int, Claim]" = {}


class Claim:
    if TYPE_CHECKING:  # From take()
        pio: PIO
        alt: int  # The pins' function for that PIO
        first: int  # The number of the first machine

    def __init__(self, pins: "Sequence[tuple[str, Pin]]") -> None:
        """Refuse pins that no one PIO can reach."""
        self.programs: list[Program] = []
        self.machines: list[rp2.StateMachine] = []
        self.window: window.Window | None = None
        if hasattr(rp2.PIO, "gpio_base"):
            with Loading():
                from .window import Window
            self.window = Window(pins)

    def take(self, *programs: "Any") -> "list[rp2.StateMachine]":
        """Load the programs into one PIO, and return as many idle state machines in a row."""
        # Moving a gpio_base, or taking Wi-Fi's room, is the last resort.
        for last_resort in False, True:
            for block in 2, 1, 0:  # Users count state machines up from 0.
                self.alt = getattr(Pin, "ALT_PIO%d" % block, 0)
                if not self.alt:
                    continue
                self.pio = rp2.PIO(block)  # type: ignore[assignment]
                # With 1.24.1, Wi-Fi starts only if PIO1 has a state machine and six words left.
                lowest, spare_words = 4 * block, 0
                if block == 1 and not last_resort and hasattr(Pin.board, "WL_GPIO0"):
                    lowest, spare_words = lowest + 1, 6
                numbers = range(4 * block + 3, lowest - 1, -1)
                if self._load(programs, spare_words, last_resort) and self._find(numbers):
                    if not CLOSE_ABORTS_DMA:
                        stale.stop(range(self.first, self.first + len(programs)))
                    return self.machines
                self.free()
        raise OSError("no PIO has a free state machine and room for the program")

    def free(self) -> None:
        """Give back what was taken, however far that came."""
        while self.machines:
            self.machines.pop().active(False)
        while self.programs:
            self.pio.remove_program(self.programs.pop())
        if self.window:
            self.window.restore()
        self._disown()

    def _disown(self) -> None:
        for number in range(12):
            if _owners.get(number) is self:
                del _owners[number]

    def _load(self, programs: "Sequence[Program]", spare_words: int, may_move: bool) -> bool:
        """Return whether the PIO reaches our pins, took the programs, and has words to spare."""
        copies = list(map(list, programs))  # A copy gets its own place in the PIO.
        if spare_words:
            copies.append([bytes(2 * spare_words)] + copies[0][1:])
        try:
            if self.window and not self.window.reach(self.pio, may_move):
                return False
            for program in copies:
                # One statement, so that Ctrl-C cannot come between loading a program and noting it.
                # add_program() returns None.
                self.programs.append(self.pio.add_program(program) or program)
        except OSError:  # Its memory is full, or holds a program and so fixes the base.
            return False
        if spare_words:
            self.pio.remove_program(self.programs.pop())
        return True

    def _find(self, numbers: range) -> bool:
        """Return whether each program got a state machine.

        It looks at no more of them than it must, because Wi-Fi cannot use one that was looked at.
        """
        idle: list[rp2.StateMachine] = []
        for number in numbers:
            try:
                sm = rp2.StateMachine(number)
                free = _owners.setdefault(number, self) is self and not sm.active()
            except ValueError:  # The Wi-Fi chip's
                free = False
            if free:
                idle.insert(0, sm)
            else:
                idle.clear()
                self._disown()
            if len(idle) == len(self.programs):
                self.first = number  # The numbers count down, so this is the lowest.
                self.machines = idle
                return True
        return False
