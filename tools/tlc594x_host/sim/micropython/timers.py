"""Stand-ins for `machine.Timer` and `machine.WDT`, after each port's source."""

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, ClassVar, Self

from .clocks import whole

if TYPE_CHECKING:
    from .simulator import Simulator


class _Timer:
    ONE_SHOT, PERIODIC = 0, 1
    _sim: ClassVar["Simulator"]
    _cancel: Callable[[], None] | None = None
    _started_ns = 0.0

    def __init__(self, _id: int = -1, /, **options: Any) -> None:
        if options:
            self.init(**options)

    def _period_ns(self, asked_ns: float, hard: bool) -> float:
        raise NotImplementedError

    def init(
        self,
        *,
        mode: int = PERIODIC,
        callback: Callable[[object], object] | None = None,
        period: int = 0xFFFF_FFFF,
        tick_hz: int = 1000,
        freq: float | None = None,
        hard: bool = False,
    ) -> None:
        sim = self._sim
        self.deinit()
        asked_ns = whole(period) * 1e9 / whole(tick_hz) if freq is None else 1e9 / freq
        period_ns = self._period_ns(asked_ns, hard)
        periodic = whole(mode) != self.ONE_SHOT

        def start(ns: float) -> None:
            self._started_ns = ns
            if periodic or callback:
                self._cancel = sim.at(ns + period_ns, expire, background=periodic)

        def expire() -> None:
            if periodic:
                start(self._started_ns + period_ns)
            if callback:
                with suppress(RuntimeError):  # A full queue loses the tick, as on a board.
                    sim.schedule(callback, self)

        start(sim.elapsed_ns)

    def deinit(self) -> None:
        if self._cancel:
            self._cancel()
        self._sim.call()


class Rp2Timer(_Timer):
    def __new__(cls, number: int = -1, /, **_: object) -> Self:
        if whole(number) != -1:
            raise ValueError("Timer doesn't exist")
        return super().__new__(cls)

    def _period_ns(self, asked_ns: float, hard: bool) -> float:
        return 1000 * max(1, asked_ns // 1000)


class Esp32Timer(_Timer):
    """Each hardware timer has one object. Virtual timers, with id -1, came with 1.29."""

    _made: ClassVar[dict[int, Self]]

    def __new__(cls, number: int | None = None, /, **_: object) -> Self:
        python = cls._sim.python
        if python.version >= (1, 29) and (number is None or whole(number) < 0):
            return super().__new__(cls)
        count = 4 if python.machine.endswith(("ESP32", "S2", "S3")) else 2
        if number is None:
            raise TypeError(f"Timer() needs an id, of 0..{count - 1}")
        if whole(number) not in range(count):
            raise ValueError(f"invalid Timer number; this chip has 0..{count - 1}")
        return cls._made.setdefault(number, super().__new__(cls))

    def _period_ns(self, asked_ns: float, hard: bool) -> float:
        if hard:
            raise ValueError("hard Timers are not implemented")
        if asked_ns < 100:
            raise ValueError("Timer period is too short for this timer")
        return asked_ns

    def value(self) -> int:
        self._sim.call()
        return int((self._sim.elapsed_ns - self._started_ns) // 1e6)


class WDT:
    _sim: ClassVar["Simulator"]
    _made: ClassVar[dict[int, Self]]

    def __new__(cls, *_: object, **_options: object) -> Self:
        return cls._made.setdefault(0, super().__new__(cls))

    def __init__(self, id: int = 0, timeout: int = 5000) -> None:
        if id != 0:
            raise ValueError(f"WDT({id}) doesn't exist")
        if self._sim.platform == "rp2":
            longest = 8388 if "RP2040" in self._sim.python.machine else 16777
            if not 0 <= whole(timeout) <= longest:
                raise ValueError(f"timeout exceeds {longest}")
        elif whole(timeout) <= 0:
            raise ValueError("WDT timeout too short")
        self._timeout_ms = timeout
        self.feed()

    def feed(self) -> None:
        sim = self._sim
        sim.watchdog_stop()
        why = f"The watchdog was not fed for {self._timeout_ms} ms, and reset the board."
        due_ns = sim.elapsed_ns + 1e6 * self._timeout_ms
        sim.watchdog_stop = sim.at(due_ns, lambda: sim.reset(why, failed=True), background=True)
        sim.call()
