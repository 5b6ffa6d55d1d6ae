"""The row switches of a multiplexed matrix: one for each GPIO, or behind a binary decoder."""

from dataclasses import dataclass

from .chain import Chain
from .timing import Listener


@dataclass(frozen=True)
class RowWiring:
    pins: tuple[int, ...]
    on_level: int = 0
    decoder: int | None = None  # Its number of rows. BLANK is wired to its active-low enable.


class RowSwitches:
    lag_ns = 1000.0  # How long a row takes to switch off

    def __init__(self, chain: Chain, wiring: RowWiring, levels: list[int]) -> None:
        self._chain, self._wiring, self._levels = chain, wiring, levels
        chain.multiplex(wiring.decoder or len(wiring.pins))
        self.update(0, 0.0)

    @property
    def on(self) -> list[int]:
        if self._wiring.decoder is None:
            return [row for row, level in enumerate(self._levels) if level == self._wiring.on_level]
        address = sum(level << bit for bit, level in enumerate(self._levels))
        return [] if self._chain.levels["blank"] else [address]

    def update(self, _: int, time: float) -> None:
        on = self.on
        for row in range(self._chain.rows):
            self._chain.feed_row(row, row in on, time, self.lag_ns)

    def input(self, index: int) -> Listener:
        def edge(level: int, time: float) -> None:
            if level != self._levels[index]:
                self._levels[index] = level
                if not self._chain.levels["blank"]:
                    self._chain.breaches.add("row outside BLANK", time, f"row pin {index} changed")
                self.update(level, time)

        return edge
