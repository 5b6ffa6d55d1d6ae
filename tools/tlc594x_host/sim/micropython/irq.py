"""The object that `irq()` returns. Hard handlers run as soft ones do."""

from collections.abc import Callable
from contextlib import suppress

from .simulator import Simulator

Handler = Callable[[object], object]
UNSET: Handler = lambda _: None  # noqa: E731  (`irq()` without a handler changes nothing.)


class Irq:
    def __init__(self, sim: Simulator, parent: object) -> None:
        self._sim, self._parent = sim, parent
        self.handler: Handler | None = None
        self._trigger = self._flags = 0

    def configure(self, handler: Handler | None, trigger: int) -> None:
        self.handler, self._trigger, self._flags = handler, trigger, 0

    def flags(self) -> int:
        return self._flags

    def trigger(self, new: int | None = None, /) -> int:
        old = self._trigger
        if new is not None:
            self.configure(self.handler, new)
        return old

    def fire(self, events: int) -> None:
        """As an event of the simulator's, so that a sleep does not skip the next one."""
        if self.handler and events & self._trigger:
            self._flags = events & self._trigger
            self._sim.at(self._sim.elapsed_ns, self._schedule)

    def _schedule(self) -> None:
        if self.handler:
            with suppress(RuntimeError):  # With the queue full, a board loses the call too.
                self._sim.schedule(self.handler, self._parent)

    def __call__(self) -> None:
        if self.handler:
            self.handler(self._parent)
