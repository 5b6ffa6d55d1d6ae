"""A capture's samples, parsed once and kept in a temporary file to be gone through again."""

from array import array
from collections.abc import Iterator
from functools import cache
from typing import IO, TYPE_CHECKING

from ..errors import UserError
from .capture import KNOWN, Capture

if TYPE_CHECKING:
    from rich.progress import Progress

Edges = tuple[tuple[str, int], ...]
_FOR_THE_GRID = 100_000  # Samples from which the sample period is told


def _progress() -> "Progress":
    from rich.console import Console
    from rich.progress import Progress  # Here, to keep it out of every command's start-up

    console = Console(stderr=True)
    return Progress(
        console=console, transient=True, redirect_stdout=False, disable=not console.is_terminal
    )


def edge_rank(edge: tuple[str, int]) -> int:
    """Edges within one sample had an order that is lost: take the one that the rules ask for."""
    signal, level = edge
    weight = 2 if signal.endswith("clk") else 1 if signal.endswith("lat") else 0
    return weight if level else -weight


class Recording:
    def __init__(self, capture: Capture, signals: dict[str, str], spool: IO[bytes]) -> None:
        """`signals` has the key of each signal's channel."""
        self.tick_ns = capture.tick_ns
        self._bits = {signal: 1 << n for n, signal in enumerate(signals)}
        self._spool = spool
        self._counts: list[int] = []
        self.change = cache(self._change)
        masks = dict.fromkeys(signals.values(), 0)
        for signal, key in signals.items():
            masks[key] |= self._bits[signal]
        first: list[int] = []
        seen: set[int] = set()
        with _progress() as progress:
            task = progress.add_task("Reading", total=capture.size)
            for times, states in capture.blocks(masks):
                try:
                    spool.write(array("q", times).tobytes() + array("H", states).tobytes())
                except OverflowError:
                    raise UserError(f"{capture.path} has a time that is out of range") from None
                self._counts.append(len(times))
                first += times[: _FOR_THE_GRID - len(first)]
                seen.update(states)
                progress.update(task, completed=capture.done)
        self.first_tick = first[0] if first else 0
        self.sample_ns = capture.sample_ns(first)
        self.levels = {  # Those that each signal takes
            signal: {int(bool(state & bit)) for state in seen if state & bit << KNOWN}
            for signal, bit in self._bits.items()
        }

    def _change(self, before: int, state: int) -> tuple[Edges, Edges]:
        """The levels that a state is the first to give, and its edges, in order."""
        firsts, edges = [], []
        for signal, bit in self._bits.items():
            if (before ^ state) & bit << KNOWN:
                firsts.append((signal, int(bool(state & bit))))
            elif (before ^ state) & bit:
                edges.append((signal, int(bool(state & bit))))
        return tuple(firsts), tuple(sorted(edges, key=edge_rank))

    def mask(self, *signals: str) -> int:
        return sum(self._bits.get(signal, 0) for signal in signals)

    def blocks(self, purpose: str) -> Iterator[tuple["array[int]", "array[int]"]]:
        self._spool.seek(0)
        with _progress() as progress:
            for count in progress.track(self._counts, description=purpose):
                yield (
                    array("q", self._spool.read(8 * count)),
                    array("H", self._spool.read(2 * count)),
                )
