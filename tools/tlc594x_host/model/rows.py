"""The row switches of a multiplexed matrix: on GPIOs, behind a decoder, or behind 74HC595s."""

from dataclasses import dataclass
from random import Random

from .chain import Chain
from .timing import Listener, Rule, Timing, describe


@dataclass(frozen=True)
class RowWiring:
    pins: tuple[int, ...]
    on_level: int = 0
    decoder: int | None = None  # Its number of rows. BLANK is wired to its active-low enable.
    shift: int | None = None  # The number of rows on 74HC595s. `pins` are SER, SRCLK and RCLK.


class RowSwitches:
    lag_ns = 1000.0  # How long a row takes to switch off

    def __init__(self, chain: Chain, wiring: RowWiring, levels: list[int]) -> None:
        self._chain, self._wiring, self._levels = chain, wiring, levels
        chain.multiplex(wiring.decoder or len(levels))
        self._feed(0.0)

    @property
    def on(self) -> list[int]:
        if self._wiring.decoder is None:
            return [row for row, level in enumerate(self._levels) if level == self._wiring.on_level]
        address = sum(level << bit for bit, level in enumerate(self._levels))
        return [] if self._chain.levels["blank"] else [address]

    def on_blank(self, level: int, time: float) -> None:
        self._feed(time)

    def input(self, index: int) -> Listener:
        return lambda level, time: self._switch(index, level, time)

    def _switch(self, index: int, level: int, time: float) -> None:
        if level != self._levels[index]:
            self._levels[index] = level
            if not self._chain.levels["blank"]:
                self._chain.breaches.add("row outside BLANK", time, f"row pin {index} changed")
            self._feed(time)

    def _feed(self, time: float) -> None:
        on = self.on
        for row in range(self._chain.rows):
            self._chain.feed_row(row, row in on, time, self.lag_ns)


class ShiftedRows(RowSwitches):
    """74HC595s in series, with OE low and SRCLR high. Row 0 is the first one's QA."""

    INPUTS = ("ser", "srclk", "rclk")
    # TI and Nexperia give no limits for 3.3 V, so those for 2 V hold: the worse, up to 85 C.
    RULES = (
        Rule("595 set-up", "ser*", "srclk^", 125),
        Rule("595 hold", "srclk^", "ser*", 3),
        Rule("595 latch set-up", "srclk^", "rclk^", 95),
        Rule("595 clock rate", "srclk^", "srclk^", 209),
        Rule("595 pulse", "srclk^", "srclkv", 100),
        Rule("595 pulse", "srclkv", "srclk^", 100),
        Rule("595 pulse", "rclk^", "rclkv", 100),
        Rule("595 pulse", "rclkv", "rclk^", 100),
        Rule("595 output delay", "rclk^", "blankv", 220),
    )

    def __init__(self, chain: Chain, wiring: RowWiring, levels: list[int], seed: int) -> None:
        random, rows = Random(seed), range(wiring.shift or 0)
        self._stages = [random.getrandbits(1) for _ in rows]  # Neither register has a reset.
        super().__init__(chain, wiring, [random.getrandbits(1) for _ in rows])
        self._timing = Timing((*self.INPUTS, "blank"), self.RULES, self._too_close, 0)
        self._timing.levels.update(zip(self.INPUTS, levels, strict=True))
        self._timing.levels["blank"] = chain.levels["blank"]
        self._blank = self._timing.watch("blank", self._count_rows)

    def on_blank(self, level: int, time: float) -> None:
        self._blank(level, time)

    def input(self, index: int) -> Listener:
        reactions = (lambda level, time: None), self._step, self._store
        return self._timing.watch(self.INPUTS[index], reactions[index])

    def _step(self, level: int, time: float) -> None:
        if level:
            self._stages = [self._timing.levels["ser"], *self._stages[:-1]]

    def _store(self, level: int, time: float) -> None:
        for row, stage in enumerate(self._stages if level else ()):
            self._switch(row, stage, time)

    def _count_rows(self, level: int, time: float) -> None:
        if not level and len(self.on) > 1:
            self._chain.breaches.add("several rows", time, f"BLANK fell with rows {self.on} on")

    def _too_close(self, rule: Rule, gap: float, time: float) -> None:
        edges = f"{describe(rule.first)} to {describe(rule.second)}"
        self._chain.breaches.add(rule.name, time, f"{edges} took {gap:.1f} ns, needs {rule.ns:.3g}")


def row_switches(chain: Chain, wiring: RowWiring, levels: list[int], seed: int) -> RowSwitches:
    """Power up the switches, with these levels on their pins."""
    if wiring.shift:
        return ShiftedRows(chain, wiring, levels, seed)
    return RowSwitches(chain, wiring, levels)
