"""An even run of clock pulses, as a count and a period in place of its edges."""

from collections.abc import Iterator
from typing import NamedTuple

CLOCK, DATA = 0, 1


class Shape(NamedTuple):
    """One pulse. Times are in 256ths of the unit, and an edge waits for the next whole unit."""

    unit_ns: float
    period: int
    rise: int
    fall: int
    change: int | None = None  # When the data line takes the pulse's bit, if there is one

    def events(self) -> list[tuple[int, int, int]]:
        """The time, the line and the clock's level, in order."""
        clock = [(self.rise, CLOCK, 1), (self.fall, CLOCK, 0)]
        return sorted(clock if self.change is None else [*clock, (self.change, DATA, 0)])


class Burst(NamedTuple):
    shape: Shape
    origin_ns: float
    start: int  # From the origin, in 256ths of the unit
    pulses: int
    bits: bytes = b""  # A 0 or a 1 for each pulse, if the shape has data

    def time_ns(self, pulse: int, offset: int) -> float:
        due = self.start + pulse * self.shape.period + offset
        return self.origin_ns + (due + 255 >> 8) * self.shape.unit_ns

    def edges(self, first: int, end: int) -> Iterator[tuple[int, int, float]]:
        """The line, the level and the time, for these pulses."""
        events = self.shape.events()
        for pulse in range(first, end):
            for offset, line, level in events:
                yield line, self.bits[pulse] if line else level, self.time_ns(pulse, offset)
