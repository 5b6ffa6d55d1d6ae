"""Virtual time, and whose turn it is: the program's, a callback's, a thread's or Ctrl-C's."""

import io
import math
import sys
from bisect import insort
from collections import deque
from collections.abc import Callable, Hashable
from contextlib import redirect_stderr, redirect_stdout
from types import FrameType, ModuleType
from typing import NamedTuple, NoReturn, TypeVar

from rp2040py.clock.simulation_clock import SimulationClock

from .interpreter import Interpreter, print_exception
from .threads import Threads

_SLICE_NS = 100_000
_REAL_SLICE_NS = 1e6  # In real time, how often a sleep looks at the world
_LOOP_NS, _LOOP_BATCH = 5000, 20  # What a turn of a loop costs, and how many are charged at once
_PATIENT_POLLS, _POLL_NS = 500, 200_000
_IDLE_NS = 1e9  # A wait without an end is made of sleeps this long.
_NEVER_NS = 1e30
_ESP32_QUIET_NS = 150_000  # Its sleep_us() runs no callback this near to its end.
_SCHEDULER_DEPTH = 8
_Class = TypeVar("_Class", bound=type)


class Halt(SystemExit):
    """The board has stopped the program. Catching this is of no use: it comes again."""

    def __init__(self, why: str, failed: bool) -> None:
        super().__init__(int(failed))
        self.why = why


class _Event(NamedTuple):
    ns: float
    function: Callable[[], object]
    background: bool


class Runtime:
    CALL_NS = 4000  # What a call into a stand-in costs. Of other Python, only loops take time.

    def __init__(
        self, clock: SimulationClock, platform: str, version: tuple[int, ...], name: str
    ) -> None:
        self.clock = clock
        self.platform = platform
        self.on_time: Callable[[], None] = lambda: None  # Called as virtual time passes
        self.skipped_ns = 0.0  # Time that the program has lived but the pins have not
        self.horizon_ns = 0.0  # Where the present advance() ends
        self.irq_enabled = True
        self.interrupted = False
        self._scheduled: deque[tuple[Callable[[object], object], object]] = deque()
        self._in_callback = False
        self._wake_ns = 0.0  # The end of the present sleep, by the program's clock
        self._events: list[_Event] = []  # Soonest first
        self._seen: dict[Hashable, float] = {}
        self._pace: Callable[[], None] | None = None
        self._resting = False  # The pins stand still, and all time is skipped.
        self._period_ns = self._rested_from = 0.0  # Of that rest, and `skipped_ns` as it began
        self._loops = 0  # Turns that have not been charged yet
        self._polls = 0  # Reads of an input since the last other call for hardware
        self._turns = 0  # That callbacks and threads have had
        self._halt: Halt | None = None
        self.uncaught: list[BaseException] = []  # Those that ended a callback, a thread or a task
        self.python = Interpreter(platform, version, name, self._on_import, self._on_loop)
        self.threads = Threads(self)

    def _on_import(self, loaded: ModuleType) -> None:
        raise NotImplementedError

    def reads_memory(self) -> bool:
        """Whether the pins depend on the program's buffers."""
        return False

    def bind(self, cls: _Class) -> _Class:
        """A stand-in class of this simulator's own."""
        return type(cls.__name__, (cls,), {"_sim": self, "_made": {}})  # type: ignore[return-value]

    # Ending a program

    def interrupt(self, _signal: int, frame: FrameType | None) -> None:
        """Handle SIGINT as a board handles Ctrl-C: never inside the hardware or native code."""
        at_prompt = not (self.python.caller() or self._wake_ns)
        if not self.threads.others and (self.python.interruptible(frame) or at_prompt):
            raise KeyboardInterrupt
        self.interrupted = True

    def has_work(self, background: bool) -> bool:
        """Whether anything is to happen yet, with or without what would go on for ever."""
        events = any(background or not event.background for event in self._events)
        return bool(events or self._scheduled or self.threads.others)

    def run_on(self) -> None:
        """Wait at the prompt, as a board does after its program, for work that has an end."""
        while self.has_work(background=False):
            self.sleep(_IDLE_NS, lambda: not self.has_work(background=False))

    def stop(self) -> None:
        """End the timers, callbacks and threads. The pins go on."""
        self._events.clear()
        self._scheduled.clear()
        self.threads.abandon()
        self._halt = None

    def switch_off(self, resume: Callable[[], None]) -> None:
        """Make every thread unwind. `resume` wakes any that is paused from outside."""
        self._halt = Halt("The board was switched off.", False)
        self.threads.close(resume)

    def forget_tasks(self) -> None:
        """End what the program has left unfinished, with no effect on the pins or the terminal."""
        was, self._halt = self._halt, Halt("The program has ended.", False)
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            self.python.end_generators()
        self._halt = was

    def halt(self, why: str, failed: bool = False) -> NoReturn:
        self._halt = Halt(why, failed)
        self.threads.abandon()
        raise self._halt

    def report(self, error: BaseException, heading: str = "") -> None:
        """Print an exception that does not end the program."""
        self.uncaught.append(error)
        if heading:
            print(heading, file=sys.stderr)
        print_exception(error, sys.stderr)

    # Soft callbacks

    def schedule(self, function: Callable[[object], object], argument: object) -> None:
        if len(self._scheduled) == _SCHEDULER_DEPTH:
            raise RuntimeError("schedule queue full")
        self._scheduled.append((function, argument))

    def may_call_back(self) -> bool:
        """Callbacks run in the main thread, between bytecodes and in sleeps, and never nested."""
        if self._in_callback or not self.irq_enabled or not self.threads.in_main:
            return False
        asleep = self._wake_ns > 0
        if self.platform == "esp32":
            asleep = self._wake_ns - self.elapsed_ns > _ESP32_QUIET_NS
        return asleep or self._at_bytecode()

    def _at_bytecode(self) -> bool:
        """With no program running, the board is at its prompt, which is as good."""
        frame = self.python.caller()
        return frame is None or self.python.interruptible(frame)

    def _run_scheduled(self) -> None:
        self._turns += 1
        self.stir()
        try:
            self.callback(*self._scheduled.popleft())
        except KeyboardInterrupt:  # It is meant for the program, which may be in native code.
            self.interrupted = True
            self._take_ctrl_c()
        except Exception as error:
            self.report(error)

    def callback(self, function: Callable[[object], object], argument: object) -> None:
        wake_ns, self._wake_ns, self._in_callback = self._wake_ns, 0, True
        try:
            function(argument)
        finally:
            self._wake_ns, self._in_callback = wake_ns, False

    # Threads

    def _may_switch(self) -> bool:
        """The driver times its native code, which no other thread holds up on a board."""
        return (
            bool(self.threads.ready) and self.irq_enabled and not self.python.in_native_firmware()
        )

    def _switch(self, until_ns: float) -> None:
        mine = self._wake_ns, self._in_callback
        self._wake_ns, self._in_callback = 0, False
        self.stir()
        self.threads.give_way(until_ns)
        self._turns += 1
        self.stir()
        self._wake_ns, self._in_callback = mine
        if self._halt:
            raise self._halt

    def block(self, until: Callable[[], bool]) -> None:
        """Wait for another thread. As on a board, no callback runs in this one meanwhile."""
        was, self._in_callback = self._in_callback, True
        try:
            while not until():
                if self.threads.ready:
                    self._switch(_NEVER_NS)
                    self._take_ctrl_c()
                else:
                    self.sleep(_IDLE_NS, lambda: until() or bool(self.threads.ready))
        finally:
            self._in_callback = was

    # Virtual time

    @property
    def now_ns(self) -> float:
        """The time on the pins."""
        return float(self.clock.nanos)

    @property
    def elapsed_ns(self) -> float:
        """The time by the program's clock."""
        return self.now_ns + self.skipped_ns

    def advance(self, ns: float) -> None:
        self.horizon_ns = self.clock.nanos + ns
        self.clock.tick(ns)

    def at(
        self, ns: float, function: Callable[[], object], *, background: bool = False
    ) -> Callable[[], None]:
        """Call `function` when the program's clock reaches `ns`. Return what cancels that.

        It acts as hardware does, even under native code: to run the program's code, it schedules.
        A run whose program has ended does not wait for an event in the `background`.
        """
        event = _Event(ns, function, background)
        insort(self._events, event, key=lambda entry: entry.ns)

        def cancel() -> None:
            self._events[:] = [other for other in self._events if other is not event]

        return cancel

    @property
    def _next_event_ns(self) -> float:
        return self._events[0].ns if self._events else math.inf

    def _fire_events(self) -> None:
        while self._next_event_ns <= self.elapsed_ns + 0.01:
            self.stir()
            self._events.pop(0).function()

    def call(self, ns: float = 0) -> None:
        """Let the time of a call pass. Every stand-in for hardware does this first."""
        self.stir()
        self._polls = 0
        self.spend(ns)

    def poll(self) -> None:
        """As call(), for reading an input that only the outside world changes.

        A loop that does nothing else for long is waiting, so its turns become short sleeps.
        """
        self._polls += 1
        if self._polls > _PATIENT_POLLS and not self._in_callback and self._at_bytecode():
            self.sleep(_POLL_NS)
        else:
            self.spend()

    def spend(self, ns: float = 0) -> None:
        """As call(), for what neither moves nor reads a pin."""
        if self._halt:
            raise self._halt
        if self._resting:
            self.skipped_ns += ns or self.CALL_NS
        else:
            self.advance(ns or self.CALL_NS)
        if self._pace:
            self._pace()
        self._fire_events()
        self.on_time()
        if self.interrupted:
            self._take_ctrl_c()
        if self._scheduled and self.may_call_back():
            self._run_scheduled()
        if self.threads.others:
            if self.interrupted or self._scheduled:
                self.threads.wake_main()
            if not self._wake_ns and self.threads.turn_is_over and self._may_switch():
                self._switch(self.elapsed_ns)

    def _take_ctrl_c(self) -> None:
        if self.interrupted and self.threads.in_main and self._at_bytecode():
            self.interrupted = False
            raise KeyboardInterrupt

    def _on_loop(self, only_waits: bool) -> None:
        self._loops += 1
        if only_waits and self._at_bytecode():  # It looks again once other code has run.
            turns = self._turns
            self.sleep(_IDLE_NS, lambda: self._turns != turns)
        elif self._loops >= _LOOP_BATCH or self._scheduled or self.threads.ready or self._halt:
            loops, self._loops = self._loops, 0
            self.spend(loops * _LOOP_NS)

    def sleep(self, ns: float, until: Callable[[], bool] | None = None) -> None:
        if not self._pace and self.reads_memory():  # The program may have changed it.
            self.stir()
        self._wake_ns = self.elapsed_ns + ns
        try:
            while (left := self._wake_ns - self.elapsed_ns) > 0.01 and not (until and until()):
                if self._may_switch():
                    self._switch(self._wake_ns)
                    left = 1  # Only to look at what has happened meanwhile
                elif self._scheduled and self.may_call_back():
                    left = min(left, self.CALL_NS)
                left = min(left, max(1, self._next_event_ns - self.elapsed_ns))
                if self.clock.has_scheduled_alarm and not self._resting:
                    left = min(left, _SLICE_NS)
                self.spend(min(left, _REAL_SLICE_NS) if self._pace else left)
        finally:
            self._wake_ns = 0

    def stir(self) -> None:
        """What the hardware has done so far no longer tells what it will do."""
        if self._resting and not self._pace:  # Only whole periods are skipped.
            rest_ns = (self.skipped_ns - self._rested_from) % self._period_ns
            self.skipped_ns -= rest_ns
            self.advance(rest_ns)
        self._seen.clear()
        self._resting = False

    def keep_pace(self, pace: Callable[[], None] | None) -> None:
        """Follow real time: `pace` is called as time passes, and holds the program back."""
        self.stir()
        self._pace = pace

    def put_forward(self, ns: float) -> None:
        """Put the program's clock forward to `ns`, though past no event."""
        if not (self._in_callback or self.threads.others):  # Else the driver may be timing pins.
            self.skipped_ns += max(0, min(ns, self._next_event_ns) - self.elapsed_ns)

    def _skip_repeats(self, state: Callable[[], Hashable]) -> None:
        """Once the pins repeat themselves in a sleep, they rest until the program touches them."""
        if self._resting or not (self._wake_ns or self._pace):
            return
        if period := self.now_ns - self._seen.setdefault(state(), self.now_ns):
            self._resting, self._period_ns, self._rested_from = True, period, self.skipped_ns
