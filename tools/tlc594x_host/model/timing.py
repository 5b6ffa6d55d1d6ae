"""Minimum times between pin edges, and the record of every rule broken."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from .burst import Shape

Listener = Callable[[int, float], None]  # Takes a level and a time in nanoseconds.
_ROUNDING_NS = 0.01
KEPT = 100  # Breaches of each rule


@dataclass(frozen=True)
class Rule:
    """`second` comes at least `ns` after `first`. An edge is a pin and ^ (up), v (down) or *."""

    name: str
    first: str
    second: str
    ns: float


@dataclass(frozen=True)
class Breach:
    rule: str
    time_ns: float
    detail: str

    def __str__(self) -> str:
        return f"{self.rule} at {self.time_ns / 1000:.3f} us: {self.detail}"


class Breaches(list[Breach]):
    """Keeps the first breaches of each rule and counts them all."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()

    def add(self, rule: str, time_ns: float, detail: str) -> None:
        self.counts[rule] += 1
        if self.counts[rule] <= KEPT:
            self.append(Breach(rule, time_ns, detail))


def _levels(edge: str) -> tuple[int, ...]:
    return {"v": (0,), "^": (1,), "*": (0, 1)}[edge[-1]]


def describe(edge: str) -> str:
    return edge[:-1].upper() + {"v": " falling", "^": " rising", "*": " changing"}[edge[-1]]


class Timing:
    """Watches the inputs of a chain, and calls `broken(rule, gap, time)` for a gap too short."""

    def __init__(
        self,
        signals: Iterable[str],
        rules: Iterable[Rule],
        broken: Callable[[Rule, float, float], None],
        slack_ns: float,
    ) -> None:
        self.levels = dict.fromkeys(signals, 0)
        self._slot = {signal: 2 * i for i, signal in enumerate(self.levels)}
        self._last = [float("-inf")] * (2 * len(self.levels))
        self._broken = broken
        self._allowed: dict[tuple[Shape, str, str], bool] = {}
        self._checks: list[list[tuple[int, float, Rule]]] = [[] for _ in self._last]
        for rule in rules:
            least = rule.ns - slack_ns - _ROUNDING_NS
            for first in self._slots(rule.first):
                for second in self._slots(rule.second):
                    self._checks[second].append((first, least, rule))
                    # Edges at the same instant break a rule in whichever order they arrive.
                    if least > 0 and first // 2 != second // 2 and "clk" in rule.second:
                        self._checks[first].append((second, _ROUNDING_NS, rule))

    def _slots(self, edge: str) -> list[int]:
        return [self._slot[edge[:-1]] + level for level in _levels(edge)]

    def allows(self, shape: Shape, clock: str, data: str) -> bool:
        """Whether such pulses, with any bits, are certain to break no rule among themselves."""
        if (key := (shape, clock, data)) not in self._allowed:
            offsets = {self._slot[clock] + 1: shape.rise, self._slot[clock]: shape.fall}
            if shape.change is not None:
                offsets |= dict.fromkeys(self._slots(data + "*"), shape.change)

            def least_gap_ns(first: int, second: int) -> float:
                gap = (offsets[second] - offsets[first]) % shape.period
                return ((shape.period if first == second else gap) >> 8) * shape.unit_ns

            self._allowed[key] = all(
                least_gap_ns(first, second) >= least
                for second in offsets
                for first, least, _ in self._checks[second]
                if first in offsets
            )
        return self._allowed[key]

    def watch(self, signal: str, react: Listener) -> Listener:
        """A listener that checks each edge of `signal`, then passes it on."""
        levels, last, checks, base = self.levels, self._last, self._checks, self._slot[signal]

        def edge(level: int, time: float) -> None:
            if level != levels[signal]:
                levels[signal] = level
                for first, least, rule in checks[base + level]:
                    if time - last[first] < least:
                        self._broken(rule, time - last[first], time)
                last[base + level] = time
                react(level, time)

        return edge
