"""A simulated board, apart from its port: virtual time, Ctrl-C and the program's entry points."""

import ast
import io
import math
from bisect import insort
from collections import deque
from collections.abc import Callable, Hashable
from contextlib import redirect_stdout
from pathlib import Path
from types import FrameType, ModuleType, SimpleNamespace
from typing import TYPE_CHECKING, TypeVar

from rp2040py.clock.simulation_clock import SimulationClock

from ...files import read_source
from ..autowire import Autowire
from ..breadboard import Breadboard
from ..handles import Handles, SpiPins
from . import event_loop, framebuf
from .interpreter import Interpreter, compile_file, module

if TYPE_CHECKING:
    from .machine import PinBase

_SLICE_NS = 100_000
_TICKS = 1 << 30
_SCHEDULER_DEPTH = 8
_Class = TypeVar("_Class", bound=type)


def _leaves_leds_to_boot(source: str) -> bool:
    """Whether a program uses `leds` without making it: on a board, boot.py has done that."""
    nodes = list(ast.walk(ast.parse(source)))
    uses = {type(node.ctx) for node in nodes if isinstance(node, ast.Name) and node.id == "leds"}
    imported = {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}
    arguments = {node.arg for node in nodes if isinstance(node, ast.arg)}
    return uses == {ast.Load} and "leds" not in imported | arguments


class Simulator:
    """A port adds its modules, and calls `cycle_ended()` as its hardware moves BLANK."""

    Pin: "type[PinBase]"
    CALL_NS = 4000  # What a call into a stand-in costs. Python between such calls takes no time.
    soft_spi_read_ns = 40  # From raising SCK to reading MISO

    def __init__(
        self,
        board: Breadboard,
        clock: SimulationClock,
        platform: str,
        version: tuple[int, ...],
        name: str,
    ) -> None:
        self.board = board
        self.clock = clock
        self.gpios = Handles[int]()  # Of each Pin
        self.buses = Handles[SpiPins]()  # Of each SPI and SoftSPI
        self._autowire = Autowire(board, self.gpios, self.buses)
        self.autowire = True  # Connect a chain wherever the program constructs a driver.
        self.on_time: Callable[[], None] = lambda: None  # Called as virtual time passes
        self.skipped_ns = 0.0  # Time that the program has lived but the pins have not
        self.horizon_ns = 0.0  # Where the present advance() ends
        self.irq_enabled = True
        self.longest_irq_off_ns = 0.0
        self.interrupted = False
        self._scheduled: deque[tuple[Callable[[object], object], object]] = deque()
        self._in_callback = False
        self._wake_ns = 0.0  # The end of the present sleep, by the program's clock
        self._events: list[tuple[float, Callable[[], object]]] = []  # Soonest first
        self._seen: dict[Hashable, float] = {}
        implementation = SimpleNamespace(name="micropython", version=(*version, ""), _machine=name)
        self.python = Interpreter(platform, implementation, self._on_import)
        vars(self.python.modules["micropython"])["schedule"] = lambda *call: self.schedule(*call)
        self.python.modules["time"] = self._time_module()
        self.python.modules["asyncio"] = event_loop.stand_in(lambda: self.elapsed_ns, self.sleep)
        self.python.modules["framebuf"] = framebuf

    def _on_import(self, loaded: ModuleType) -> None:
        if self.autowire:
            self._autowire.watch(loaded)

    def bind(self, cls: _Class) -> _Class:
        """A stand-in class of this simulator's own."""
        return type(cls.__name__, (cls,), {"_sim": self, "_made": {}})  # type: ignore[return-value]

    def gpio_of(self, pin: object) -> int:
        """The GPIO of anything that `Pin()` takes."""
        return self.gpios[self.Pin(pin)]

    # Running programs

    def exec(self, source: str) -> str:
        """Run source text in the main scope, and return what it printed."""
        with redirect_stdout(io.StringIO()) as printed:
            exec(source, self.python.globals)
        return printed.getvalue()

    def run_file(self, path: Path) -> None:
        self.python.folders.insert(1, path.parent)
        code = compile_file(path)
        if _leaves_leds_to_boot(read_source(path)):
            self.exec("from board import leds")
        exec(code, self.python.globals)

    def run_statement(self, source: str) -> None:
        exec(compile(source, "<stdin>", "single"), self.python.globals)

    def interrupt(self, _signal: int, frame: FrameType | None) -> None:
        """Handle SIGINT as a board handles Ctrl-C: never inside the hardware or native code."""
        if self.python.interruptible(frame) or not self.python.caller():
            raise KeyboardInterrupt
        self.interrupted = True

    # Soft callbacks

    def schedule(self, function: Callable[[object], object], argument: object) -> None:
        if len(self._scheduled) == _SCHEDULER_DEPTH:
            raise RuntimeError("schedule queue full")
        self._scheduled.append((function, argument))

    def may_call_back(self) -> bool:
        """Callbacks run between bytecodes and in sleeps, and never inside each other."""
        return not self._in_callback and (
            self._wake_ns > 0 or self.python.interruptible(self.python.caller())
        )

    def callback(self, function: Callable[[object], object], argument: object) -> None:
        wake_ns, self._wake_ns, self._in_callback = self._wake_ns, 0, True
        try:
            function(argument)
        finally:
            self._wake_ns, self._in_callback = wake_ns, False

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

    def at(self, ns: float, function: Callable[[], object]) -> Callable[[], None]:
        """Call `function` when the program's clock reaches `ns`. Return what cancels that.

        It acts as hardware does, even under native code: to run the program's code, it schedules.
        """
        event = ns, function
        insort(self._events, event, key=lambda entry: entry[0])

        def cancel() -> None:
            self._events[:] = [other for other in self._events if other is not event]

        return cancel

    @property
    def _next_event_ns(self) -> float:
        return self._events[0][0] if self._events else math.inf

    def call(self, ns: float = 0) -> None:
        """Let the time of a call pass. Every stand-in does this first."""
        self.advance(ns or self.CALL_NS)
        while self._events and self._events[0][0] <= self.elapsed_ns + 0.01:
            self._seen.clear()
            self._events.pop(0)[1]()
        self.on_time()
        if self.interrupted and self.python.interruptible(self.python.caller()):
            self.interrupted = False
            raise KeyboardInterrupt
        if self._scheduled and self.may_call_back():
            self.callback(*self._scheduled.popleft())

    def sleep(self, ns: float) -> None:
        self._wake_ns = self.elapsed_ns + ns
        try:
            while (left := self._wake_ns - self.elapsed_ns) > 0.01:
                left = min(left, max(1, self._next_event_ns - self.elapsed_ns))
                self.call(min(left, _SLICE_NS) if self.clock.has_scheduled_alarm else left)
        finally:
            self._wake_ns = 0
            self._seen.clear()

    def hardware_state(self) -> Hashable:
        raise NotImplementedError

    def cycle_ended(self) -> None:
        """Once a sleeping board is back in a state that it has been in, skip the repeats."""
        left = min(self._wake_ns, self._next_event_ns) - self.elapsed_ns - _SLICE_NS
        if left > 0:
            state = self.hardware_state(), tuple((c.gs, c.dc) for c in self.board.chains)
            period = self.now_ns - self._seen.setdefault(state, self.now_ns)
            if period:
                self.skipped_ns += left // period * period

    def _time_module(self) -> ModuleType:
        def ticks(unit_ns: int) -> int:
            self.call()
            return int(self.elapsed_ns // unit_ns) % _TICKS

        def sleep(amount: int, unit_ns: int) -> None:
            if not isinstance(amount, int):
                raise TypeError(f"can't convert {type(amount).__name__} to int")
            self.sleep(self.CALL_NS + max(0, amount) * unit_ns)

        def ticks_add(ticks: int, delta: int) -> int:
            if abs(delta) >= _TICKS // 2:
                raise OverflowError("ticks interval overflow")
            return (ticks + delta) % _TICKS

        return module(
            "time",
            sleep=lambda seconds: sleep(int(seconds * 1000), 10**6),
            sleep_ms=lambda ms: sleep(ms, 10**6),
            sleep_us=lambda us: sleep(us, 10**3),
            ticks_ms=lambda: ticks(10**6),
            ticks_us=lambda: ticks(10**3),
            ticks_add=ticks_add,
            ticks_diff=lambda end, start: (end - start + _TICKS // 2) % _TICKS - _TICKS // 2,
            time=lambda: ticks(10**9),
        )

    def read_gpio(self, number: int) -> int:
        raise NotImplementedError

    def time_pulse_us(self, pin: object, level: int, timeout_us: int = 1_000_000) -> int:
        number = self.gpio_of(pin)
        for wanted, timed_out in ((level, -2), (1 - level, -1)):
            start = self.now_ns
            while self.read_gpio(number) != wanted:
                if self.now_ns - start > 1000 * timeout_us:
                    return timed_out
                self.advance(1000)
        return int(self.now_ns - start) // 1000

    def disable_irq(self) -> bool:
        self.call()
        was, self.irq_enabled = self.irq_enabled, False
        if was:
            self._irq_off_at = self.elapsed_ns
        return was

    def enable_irq(self, state: bool) -> None:
        self.call()
        if state and not self.irq_enabled:
            self.longest_irq_off_ns = max(
                self.longest_irq_off_ns, self.elapsed_ns - self._irq_off_at
            )
        self.irq_enabled = state

    def machine_module(self, **contents: object) -> ModuleType:
        return module(
            "machine",
            idle=lambda: self.sleep(1e6),
            time_pulse_us=self.time_pulse_us,
            disable_irq=self.disable_irq,
            enable_irq=self.enable_irq,
            **contents,
        )
