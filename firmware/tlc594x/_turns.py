"""One caller at a time on a bus, although a callback or a thread may call at any moment.

A second thread waits its turn. A callback cannot wait, since the call that it interrupted goes on
only after it, so it leaves its work for that call's end. MicroPython runs callbacks and Ctrl-C only
in bytecode and in sleeps: a native function without either is one step.
"""

from _thread import allocate_lock, get_ident

import micropython

if False:
    from typing import Callable, TypeVar

    Result = TypeVar("Result")

REFUSAL = "this call interrupted another call of the driver; try again later"


class Turns:
    """`with turns as interrupting:` keeps other threads out, and tells if this one was inside."""

    def __init__(self) -> None:
        self.waiting = False  # The caller only waits for a latch, and has nothing half done.
        self._lock = allocate_lock()
        self._depths: dict[int, int] = {}  # By thread
        self._later: list[Callable[[], None]] = []

    @micropython.native
    def __enter__(self) -> int:
        thread = get_ident()
        depth = self._depths.get(thread, 0)
        self._depths[thread] = depth + 1
        if not depth:
            self._lock.acquire()
        return depth

    @micropython.native
    def __exit__(self, kind: object, error: object, trace: object) -> None:
        thread = get_ident()
        depth = self._depths[thread] - 1
        try:
            if not depth:
                self.waiting = False  # Ctrl-C may have ended the wait.
                if self._later:
                    self._catch_up()
        finally:
            if not depth:
                self._lock.release()
            self._depths[thread] = depth
            if self._later and not depth:
                self._hand_over()

    def interrupting(self) -> bool:
        return bool(self._depths.get(get_ident()))

    def later(self, job: "Callable[[], None]") -> None:
        """Inside a turn: run `job` as the outermost one ends."""
        if job not in self._later:
            self._later.append(job)

    def alone(self, job: "Callable[..., Result]", *arguments: object) -> "Result":
        """Run a job whose result cannot be put off, or refuse if the bus is in use."""
        with self as interrupting:
            waiting = self.waiting
            if interrupting and not waiting:
                raise RuntimeError(REFUSAL)
            try:
                self.waiting = False
                return job(*arguments)
            finally:
                self.waiting = waiting

    def _catch_up(self) -> None:
        for _ in range(len(self._later)):
            self._later.pop(0)()

    def _hand_over(self) -> None:
        """Leave what came meanwhile to a callback, which no timer can keep busy for ever."""
        try:
            micropython.schedule(self._resume, None)
        except RuntimeError:  # The queue is full.
            self._resume(None)

    def _resume(self, _: None) -> None:
        with self:
            pass
