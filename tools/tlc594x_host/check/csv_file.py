"""Reads the CSV of Saleae Logic 2 (a row for each change) and of sigrok (one for each sample)."""

import csv
import math
import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

from ..errors import UserError
from .capture import BLOCK, KNOWN, Block, Capture, open_text, rate_hz

_SECONDS = re.compile(r"time ?[\[(]s[\])]", re.I)
_SIGROK_TIME = re.compile(r"time( \(sample_rate\))?|samples|(milli|micro|nano|pico)seconds", re.I)
_RATE = re.compile(r"samplerate:\s+([1-9]\d*(\.\d+)?\s?[kMG]?(Hz)?)", re.I)
_CHANNELS = re.compile(r";\s*Channels\s\(\d+/\d+\):(.*)", re.I)
_UNEVEN_MHZ = (3, 6, 12, 16, 24, 32, 48)  # Rates whose period is no whole number of nanoseconds


class CsvFile(Capture):
    def __init__(self, path: Path, sample_hz: float | None, head: str) -> None:
        rate = _RATE.search(head)
        stated_hz = rate_hz(rate[1].strip()) if rate else None
        super().__init__(path, sample_hz or stated_hz)
        lines = head.split("\n")
        self._skip = next((n for n, line in enumerate(lines) if _is_row(line)), 0)
        self._delimiter = max(",;\t", key=lines[self._skip].count)
        first = next(csv.reader([lines[self._skip][:4096]], delimiter=self._delimiter), [])
        labels = [label.strip() for label in first] or [""]
        self._in_seconds = bool(_SECONDS.fullmatch(labels[0]))
        self._timed = self._in_seconds or bool(_SIGROK_TIME.fullmatch(labels[0]))
        listed = _CHANNELS.search(head)
        unlabelled = labels[0].removeprefix("-").isdigit() and set(labels[1:]) <= {"0", "1"}
        if not (self._in_seconds or listed or (len(labels) > 3 and "\0" not in head)):
            raise UserError(f"{path} is not a VCD file, a sigrok session or an analyser's CSV")
        names = labels[self._timed :]
        if listed:
            names = [name.strip(' "') for name in re.split("[,;\t]", listed[1]) if name.strip()]
            self._timed |= unlabelled and len(labels) > len(names)
        elif unlabelled or set(names) == {"logic"}:
            names = [f"D{n}" for n in range(len(names))]
        self._skip += not unlabelled
        self.channels = {name: str(n) for n, name in enumerate(names, self._timed)}
        if not self._timed and any(re.match(r"time\b", label, re.I) for label in labels):
            raise UserError(f"{path}: the time must be the first column, 'Time [s]', in seconds")
        self.tick_ns = 1 if self._in_seconds else 1e9 / self._needed_rate()
        # sigrok counts time in the largest of s, ms, us... that is no longer than a sample.
        hz = stated_hz or sample_hz or 1
        self._period: float = next((1000**n / hz for n in range(7) if 1000**n >= hz), 1)

    def sample_ns(self, times: list[int]) -> float:
        """Logic 2 states no rate, and rounds its times to the nanosecond."""
        grid, gaps = super().sample_ns(times), {b - a for a, b in pairwise(times[1:])}
        if self.sample_hz:
            return grid
        for period in (1000 / mhz for mhz in _UNEVEN_MHZ):
            if period > grid and all(abs(math.remainder(gap, period)) <= 1 for gap in gaps):
                return period
        return grid

    def _ticks(self, cell: str, previous: str, ticks: int) -> int:
        """A row's time, from its first cell and the row before."""
        if self._in_seconds:
            return round(Decimal(cell.replace(",", ".").replace("\u2212", "-")) * 10**9)
        if not previous:
            return 0
        if not self._timed:
            return ticks + 1
        # sigrok truncates its times; a longer step stands for repeated rows that it left out.
        step = int(cell) - int(previous)
        return ticks + (1 if 0 <= step <= math.ceil(self._period) else step // int(self._period))

    def blocks(self, masks: dict[str, int]) -> Iterator[Block]:
        columns = [(int(key), mask) for key, mask in masks.items()]
        times: list[int] = []
        states: list[int] = []
        ticks, state, previous, cells = 0, 0, "", list[str]()
        with open_text(self.path) as file:
            for _ in range(self._skip):
                file.readline()
            rows = csv.reader(iter(lambda: file.readline(BLOCK), ""), delimiter=self._delimiter)
            try:
                for row in rows:
                    if not "".join(row).strip() or row[0].startswith((";", "#")):
                        continue
                    before, ticks = ticks, self._ticks(row[0], previous, ticks)
                    if previous and ticks < before:
                        raise UserError("time runs backwards")
                    previous = row[0]
                    if row[self._timed :] != cells:
                        cells, state = row[self._timed :], _state(row, columns, state)
                        times.append(ticks)
                        states.append(state)
                    if rows.line_num % 20_000 == 0 or len(times) > 20_000:
                        self.done = file.buffer.tell()
                        yield times, states
                        times, states = [], []
            except (UserError, ValueError, ArithmeticError, IndexError, csv.Error) as error:
                why = str(error)
                if isinstance(error, IndexError):
                    why = "the row is cut short"
                elif isinstance(error, ValueError | ArithmeticError):
                    why = f"{row[0][:40]!r} is not a time; export times as plain numbers"
                raise UserError(f"{self.path}, line {self._skip + rows.line_num}: {why}") from None
        yield times, states


def _is_row(line: str) -> bool:
    """Comments, titles and empty rows may come before the table."""
    cells = [cell for cell in re.split("[,;\t]", line) if cell.strip()]
    return len(cells) > 1 and not line.lstrip(' "').startswith((";", "#"))


def _state(row: list[str], columns: list[tuple[int, int]], before: int) -> int:
    state = 0
    for column, mask in columns:
        cell = row[column].strip()
        if cell in ("0", "1"):
            state |= mask << KNOWN
            if cell == "1":
                state |= mask
        elif cell != "X":  # Logic 2's mark for no data
            raise UserError(f"{cell[:40]!r} is not 0 or 1; export digital channels only")
        elif before & mask << KNOWN:
            raise UserError("the capture has a gap (X); export a range without one")
    return state
