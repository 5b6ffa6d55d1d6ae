"""One caller at a time on a bus, although a callback or a thread may call at any moment.

A second thread waits its turn. A callback cannot wait, since the call that it interrupted goes on
only after it. MicroPython runs callbacks and Ctrl-C at a jump in bytecode, and in sleeps.
"""

from _thread import allocate_lock, get_ident

import micropython
from micropython import const

if False:
    from typing import Callable, TypeVar

    Target = TypeVar("Target")
    Argument = TypeVar("Argument")
    Result = TypeVar("Result")

# What becomes of a callback's job when it has interrupted another
AT_ONCE = const(0)  # It changes only values, in one step.
LATER = const(1)  # It runs as the other ends, and has no result.
ALONE = const(2)  # It runs if the other only waits for a latch, and is refused otherwise.

REFUSAL = "this call interrupted another call of the driver; try again later"


class Turns:
    def __init__(self) -> None:
        self.waiting = False  # The job only waits for a latch, and has nothing half done.
        self.wait: Callable[[], None] | None = None  # For the latch of the last to use the bus
        self._later: list[tuple[Callable[..., object], object, object]] = []
        self._inside: dict[int, bool] = {}  # By thread
        lock = allocate_lock()
        self._acquire, self._release = lock.acquire, lock.release

    def interrupting(self) -> bool:
        return bool(self._inside.get(get_ident()))

    @micropython.native  # Three times as fast, and Ctrl-C cannot part the lock from its release.
    def run(
        self,
        how: int,
        job: "Callable[[Target, Argument], Result]",
        target: "Target",
        argument: "Argument",
    ) -> "Result":
        """Call job(target, argument) in turn. A bound method would cost heap at each call."""
        thread, inside, later = get_ident(), self._inside, self._later
        if inside.get(thread):
            return self._interrupt(how, job, target, argument)
        inside[thread] = True
        self._acquire()
        try:
            if later:
                self._catch_up()
            result = job(target, argument)
            if later:
                self._catch_up()
        finally:
            self.waiting = False
            self._release()
            inside[thread] = False
            if later:
                self._hand_over()
        return result

    def _interrupt(
        self,
        how: int,
        job: "Callable[[Target, Argument], Result]",
        target: "Target",
        argument: "Argument",
    ) -> "Result":
        if how == LATER:
            call = job, target, argument
            if call in self._later:  # Once will do, in its newest place.
                self._later.remove(call)
            self._later.append(call)
            return None  # type: ignore[return-value]
        waiting = self.waiting
        if how == ALONE and not waiting:
            raise RuntimeError(REFUSAL)
        try:
            self.waiting = False
            return job(target, argument)
        finally:
            self.waiting = waiting

    def _hand_over(self) -> None:
        """A timer could bring more jobs for ever, but it cannot interrupt a callback."""
        try:
            micropython.schedule(Turns._resume, self)
        except RuntimeError:  # The queue is full.
            self._resume()

    def _catch_up(self, _: None = None) -> None:
        for _count in range(len(self._later)):
            job, target, argument = self._later.pop(0)
            try:
                job(target, argument)
            except RuntimeError:  # Its chain has been deinitialised meanwhile.
                self.waiting = False

    def _resume(self) -> None:
        self.run(AT_ONCE, Turns._catch_up, self, None)
