"""Finds each channel's brightness in a table: one column, channel and value columns, or a grid."""

import re
from dataclasses import dataclass
from pathlib import Path

from ..errors import UserError
from ..options import MAX_CHIPS
from . import table
from .table import Row

MAX_CHANNELS = 16 * MAX_CHIPS
_CHANNEL_NAME = re.compile(
    r"(ch|chan|channel|kanal|canal|led|out|output|index|no|nr|#)\b", re.IGNORECASE
)
_CHANNEL = re.compile(r"(ch|channel|led|out)?\s*(\d{1,6})(?:[.,]0+)?", re.IGNORECASE | re.ASCII)
_VALUE_NAME = re.compile(r"bright|lux|\blx\b|value|reading|intens|lumin|\bm?cd\b", re.IGNORECASE)


@dataclass(frozen=True)
class Hints:
    """The user's answers to what a file leaves open."""

    layout: str | None = None  # "column", "pairs" or "grid"
    decimal: str | None = None
    column: str | None = None
    first_channel: int | None = None


def _is_heading(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    if not filled or table.is_number(filled[0]):
        return not filled
    labelled = _CHANNEL.fullmatch(filled[0]) and any(map(table.is_number, filled[1:]))
    words, figures = (sum(map(test, filled)) for test in (table.is_text, table.is_number))
    return not labelled and words >= max(1, figures)


def _counts_up(cells: list[str], shuffled: bool = False) -> bool:
    """Whether cells number things from 0 or 1; if `shuffled`, in any order and with a few gaps."""
    matches = [_CHANNEL.fullmatch(cell) for cell in cells]
    found = [int(match[2]) for match in matches if match]
    if len(found) < max(3, len(cells)):
        return False
    if shuffled:
        return min(found) <= 1 and 0.75 * (max(found) + 1 - min(found)) <= len(set(found))
    return found[0] <= 1 and found == list(range(found[0], found[0] + len(found)))


def _parts(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The header's cells, and the rows from there on, with the blank ones before the last."""
    while rows and not any(rows[-1].cells):
        rows.pop()
    first = next((at for at, row in enumerate(rows) if not _is_heading(row)), len(rows))
    if first == len(rows):
        raise UserError("no readings found")
    if first + 1 < len(rows) and _counts_up(
        rows[first].cells[not table.is_number(rows[first].cells[0]) :]
    ):
        first += 1  # Numbered columns
    header = max((at for at in range(first) if any(rows[at].cells)), default=-1)
    return (rows[header].cells if header >= 0 else []), rows[header + 1 :]


def _has_decimal_commas(header: list[str], rows: list[Row], hints: Hints) -> bool:
    """Whether lines like 12,5 are single numbers and not two cells."""
    rows = [row for row in rows if any(row.cells)]
    pairs = [row for row in rows if len(row.cells) == 2]
    if not pairs or max(len(row.cells) for row in rows) > 2:
        return False
    if not all(
        re.fullmatch(r"[+-]?[\d.]+,\d[\d.e+-]*", ",".join(r.cells), re.IGNORECASE) for r in pairs
    ):
        return False
    if hints.layout or hints.decimal == ",":
        return hints.layout in (None, "column")
    if len(header) == 2 or _counts_up([row.cells[0] for row in rows], shuffled=True):
        return False
    if len(pairs) < len(rows) or header or any(re.match(r"0\d", row.cells[1]) for row in pairs):
        return True
    if all("." in row.cells[0] and "." in row.cells[1] for row in pairs):
        return False
    # As two columns of readings, many on the right would be far too dim to be real.
    left = min(int(re.sub(r"\D", "", row.cells[0])[:9] or 0) for row in pairs)
    dim = sum(row.cells[1].isdigit() and int(row.cells[1][:9]) < left / 2 for row in pairs)
    if 4 * dim >= len(pairs) or all(row.cells[0] == "0" for row in pairs):
        return True
    raise pairs[0].error(f"{','.join(pairs[0].cells)} may be one number or two; give --layout")


def _column(header: list[str], rows: list[Row], hints: Hints) -> list[tuple[Row, str]]:
    """A spreadsheet saves an empty cell as an empty line, but people space with them too."""
    cells = [(row, "".join(row.cells)) for row in rows]
    filled = [item for item in cells if item[1]]
    first, cell = filled[0]
    if hints.layout is None:  # A line mistaken here would shift every reading by a channel.
        if len(filled) > 3 and _counts_up([cell for _, cell in filled]):
            raise first.error("these look like channel numbers without readings")
        if len(filled) % 16 == 1 and header and not table.is_number(cell):
            raise first.error(f"is {cell!r} a missing reading? If so, give --layout column")
        if len(filled) % 16 == 15 and header and not _VALUE_NAME.search(header[0]):
            cause = (
                f"is {header[0]!r} above it a header, not a reading? If so, give --layout column"
            )
            raise first.error(cause)
    inside = cells[cells.index(filled[0]) :]
    if len(filled) % 16 and len(inside) % 16 == 0:
        return inside
    if len(filled) % 16 and len(filled) < len(cells):
        blank = next(row for row, cell in cells if not cell)
        raise blank.error("an empty line may be a missing reading; write n/a there, or remove it")
    return filled


def _grid(header: list[str], rows: list[Row], hints: Hints) -> list[tuple[Row, str]]:
    firsts = [row.cells[0] for row in rows]
    corner = header[0].lower() if len(header) == len(rows[0].cells) else None
    counts_up = _counts_up(firsts)
    numbered = corner in ("", "row", "chip") and (counts_up or all(map(str.isdigit, firsts)))
    labelled = numbered or all(map(table.is_text, firsts))
    if not labelled and counts_up and hints.layout != "grid":
        raise rows[0].error(
            "the first column counts up; head it `channel` or `row`, or give --layout"
        )
    width = len(rows[0].cells)
    whole = width * len(rows) % 16 == 0 or (width + 1) * len(rows) % 16
    if all(row.trimmed for row in rows) and not whole and hints.layout is None:
        raise rows[0].error("an empty column may be missing readings; write n/a, or give --layout")
    for row in rows:
        if len(row.cells) > width or (len(row.cells) < width and row is not rows[-1]):
            raise row.error(f"{len(row.cells)} cells where line {rows[0].line} has {width}")
    return [(row, cell) for row in rows for cell in row.cells[labelled:]]


def _pair_columns(header: list[str], rows: list[Row], hints: Hints) -> tuple[int, int] | None:
    """The positions of the channel and the value, if the table has a channel column."""
    width = max(len(row.cells) for row in rows)
    names = header if len(header) >= width else []
    named = [
        at
        for at, name in enumerate(names)
        if _CHANNEL_NAME.match(name) and not _VALUE_NAME.search(name)
    ]
    if len(named) == 1:
        channel = named[0]
    elif hints.layout == "pairs" or (width == 2 and _counts_up([r.cells[0] for r in rows], True)):
        channel = 0
    else:
        return None
    others = [at for at in range(max(width, len(names))) if at != channel]
    if hints.column:
        others = [at for at in others if names and names[at].lower() == hints.column.lower()]
    elif len(others) > 1 and names:
        others = [at for at in others if _VALUE_NAME.search(names[at])]
    if len(others) != 1:
        raise rows[0].error(f"which column holds the brightness? Give --column, one of {names}")
    return channel, others[0]


def _by_channel(
    rows: list[Row], channel_at: int, value_at: int, hints: Hints
) -> list[tuple[Row, str]]:
    found: dict[int, tuple[Row, str]] = {}
    first = hints.first_channel
    for row in rows:
        cells = row.cells + [""] * max(channel_at, value_at)
        if not (match := _CHANNEL.fullmatch(cells[channel_at])) or int(match[2]) > MAX_CHANNELS:
            raise row.error(
                f"{cells[channel_at][:40]!r} is not a channel number up to {MAX_CHANNELS}"
            )
        if int(match[2]) in found:
            raise row.error(f"channel {match[2]} is on line {found[int(match[2])][0].line} too")
        found[int(match[2])] = row, cells[value_at]
        if first is None and (int(match[2]) == 0 or (match[1] or "").lower() == "out"):
            first = 0
    low, high = min(found), max(found)
    if first is None and low == 1 and high % 16 == 0:
        first = 1
    if first is None or low < first:
        raise found[low][0].error(f"the lowest channel is {low}; give --first-channel 0 or 1")
    return [found.get(channel, (rows[0], "")) for channel in range(first, high + 1)]


def _without_notes(header: list[str], rows: list[Row]) -> tuple[list[Row], list[str]]:
    """Just the brightness column, if the header names it and no other column holds a digit."""
    with_digits = {at for row in rows for at, c in enumerate(row.cells) if re.search(r"\d", c)}
    at = min(with_digits, default=0)
    if len(with_digits) == 1 and at < len(header) and _VALUE_NAME.search(header[at]):
        return [Row(row.line, row.cells[at : at + 1]) for row in rows], [header[at]]
    return rows, header


def _cells(lines: list[str], hints: Hints) -> tuple[str, list[tuple[Row, str]]]:
    mark = table.delimiter(lines)
    header, rows = _parts(table.split(lines, mark))
    if mark == "," and _has_decimal_commas(header, rows, hints):
        rows = [Row(row.line, [",".join(row.cells)]) for row in rows]
    elif mark == " " and all(len(r.cells) < 2 or table.is_number(" ".join(r.cells)) for r in rows):
        if hints.layout is None and not _counts_up([r.cells[0] for r in rows if r.cells], True):
            row = next(row for row in rows if len(row.cells) > 1)
            raise row.error(f"{' '.join(row.cells)} may be one number or two; give --layout")
        if hints.layout == "column":
            rows = [Row(row.line, ["".join(row.cells)]) for row in rows]
    rows, header = _without_notes(header, rows)
    filled = [row for row in rows if any(row.cells)]
    wide = next((row for row in filled if any(row.cells[1:])), None)
    if wide is None:
        return "one column", _column(header, rows, hints)
    if hints.layout == "column":
        raise wide.error("more than one cell, though --layout is column")
    if hints.layout != "grid" and (columns := _pair_columns(header, filled, hints)):
        return "channel and value columns", _by_channel(filled, *columns, hints)
    for row in rows[rows.index(filled[0]) :]:
        if len(row.cells) > 1 and not any(row.cells) and sum(len(r.cells) for r in filled) % 16:
            raise row.error("an empty row may be missing readings; write n/a there, or remove it")
    return "a grid, row by row", _grid(header, filled, hints)


def read(path: Path, hints: Hints) -> tuple[str, list[float | None]]:
    """How the file was understood, and each channel's reading: None where it is missing."""
    try:
        layout, cells = _cells(table.read_lines(path), hints)
        if len(cells) > MAX_CHANNELS:
            raise UserError(f"{len(cells)} readings; a chain has at most {MAX_CHANNELS} channels")
        return layout, table.numbers(cells, hints.decimal)
    except UserError as error:
        raise UserError(f"{path}: {error}") from None
