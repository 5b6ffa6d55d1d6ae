"""`with turn:` lets in one caller at a time, although a callback or thread may call at any moment.

A second thread waits. A callback cannot wait, since the call that it interrupted goes on only after
it. So it is let in at once, and may then change values in one step, but must defer() anything else.
MicroPython runs callbacks and Ctrl-C at a jump in bytecode, and in sleeps; never in native code.
"""

from _thread import allocate_lock, get_ident

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    from .engine import Engine

    Job = Callable[[Any, bool], None]  # A method of a chain

REFUSAL = "this call interrupted another call of the driver; try again later"


class NotInUse(RuntimeError):
    pass


class Turn:
    def __init__(self) -> None:
        self.waiting = False  # The caller only waits for a latch, and has nothing half done.
        self.engine: Engine | None = None  # The last to use the bus, whose latch may be pending
        self._lock = allocate_lock()
        self._thread = 0  # The thread that has the turn, or 0
        self._guests = 0  # How many callbacks have interrupted that thread and entered too
        self._deferred: list[tuple[Job, object, bool]] = []

    # Native, so that Ctrl-C cannot come between taking the lock and noting who holds it.
    @micropython.native
    def __enter__(self) -> bool:
        """Return whether the caller may use the hardware now: no job is under way or deferred."""
        thread = get_ident()
        if self._thread == thread:
            self._guests += 1
            return False
        self._lock.acquire()
        self._thread = thread
        self.waiting = False
        return not self._deferred

    # Native, so that Ctrl-C cannot come before the lock is released.
    @micropython.native
    def __exit__(self, kind: object, error: object, trace: object) -> None:
        if self._guests:
            self._guests -= 1
        elif self._deferred:
            self._catch_up()
        else:
            self._thread = 0
            self._lock.release()

    def is_ours(self) -> bool:
        """Outside `with`, this means that we are a callback and have interrupted a caller."""
        return self._thread == get_ident()

    def insist(self) -> None:
        """Raise RuntimeError if this call interrupted another that is using the hardware.

        It is for jobs that cannot be deferred. Interrupting a call that only waits for a latch is
        harmless, and is allowed.
        """
        if self._guests and not self.waiting:
            raise RuntimeError(REFUSAL)

    def defer(self, job: "Job", chain: object, argument: bool) -> None:
        """Call job(chain, argument) as the turn ends."""
        call = job, chain, argument
        if call in self._deferred:  # A repeated job runs once, in the place of its newest request.
            self._deferred.remove(call)
        self._deferred.append(call)

    def _catch_up(self) -> None:
        """Run the jobs deferred so far, and end the turn.

        Jobs that arrive meanwhile wait for the next turn, or a timer could keep this one going for
        ever.
        """
        try:
            for _ in range(len(self._deferred)):
                self.waiting = False
                job, chain, argument = self._deferred.pop(0)
                try:
                    job(chain, argument)
                except NotInUse:
                    pass
        finally:
            self._release()

    # Native, so that Ctrl-C cannot come before the lock is released.
    @micropython.native
    def _release(self) -> None:
        self._thread = 0
        self._lock.release()
        if self._deferred:
            self._hand_over()

    def _hand_over(self) -> None:
        try:
            micropython.schedule(Turn._resume, self)  # No timer can interrupt a callback.
        except RuntimeError:  # The queue is full.
            self._resume()

    def _resume(self) -> None:
        with self:
            pass
