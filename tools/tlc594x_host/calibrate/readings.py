"""Finds each channel's reading in a table, by the rules in docs/calibration.md."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from math import isclose
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from ..errors import UserError
from . import keys, names, positions
from .cells import CHANNEL, WELL, Row, counts_up, is_number, numbers
from .columns import Tiers, listed, means, value_columns
from .keys import MAX_CHANNELS, Place
from .table import Hints, Table, find

__all__ = ["Hints", "Readings", "Wiring", "naming", "read"]

Wiring = dict[Place, int | None]  # None where no LED is
_COLUMNS_WITHIN = 2.5  # The medians of a grid without a header, highest to lowest


class Readings(NamedTuple):
    layout: str  # How the file was understood
    values: list[float | None]  # Of each channel; None where it is missing
    places: Wiring  # Where the channels are, if the file shows it


class _Found(NamedTuple):
    """Readings by channel, or else by place."""

    layout: str
    by_channel: dict[int, float | None]
    by_place: dict[Place, float | None]


@contextmanager
def naming(path: Path) -> Iterator[None]:
    try:
        yield
    except UserError as error:
        raise UserError(f"{path}: {error}") from None


def _in_order(table: Table, hints: Hints, tiers: Tiers) -> _Found:
    """One column among others, a row for each LED."""
    columns = value_columns(table, [], hints, tiers)
    for at in range(table.width if hints.layout is None else 0):
        cells, name = table.column(at), names.plain(table.name(at))
        if at in columns or counts_up(cells) or name.startswith(("time", "temp", "elapsed")):
            continue
        if names.REPEAT.fullmatch(name) and 1 < len(set(cells)) < len(cells):
            raise table.error("repeats need a column `channel`; or give --layout column")
        if names.CHIP.fullmatch(name) and len(set(cells)) > 1:
            chips = keys.ordinals(table, at)
            if chips != [row // 16 for row in range(len(chips))]:
                raise table.error("the chips are not in order, 16 rows each; add a column `out`")
        if counts_up(cells, shuffled=True) and len(set(cells)) > 1 and not names.CHIP.match(name):
            raise table.error(
                f"column {table.name(at) or at + 1} may be the channel; give --channel-column, "
                "or --layout column if the rows are in order"
            )
    if not (hints.layout or hints.column):
        positions.doubt_header(table, columns[0])
    if len(table.rows) % 16 and not hints.lines:
        last = table.rows[-1]
        if any(names.SUMMARY.fullmatch(names.plain(cell)) for cell in last.cells):
            raise last.error("is this a summary? Give the table's lines with --lines FIRST-LAST")
    places = [(at, 0) for at in range(len(table.rows))]
    source, values = listed(table, [], places, hints, tiers)
    return _Found(f"{source} in order", {}, values)


def _across(table: Table, hints: Hints) -> _Found | None:
    """A table with a column for each LED, and a row for each repeat."""
    corner = names.CHANNEL.fullmatch(names.plain(table.rows[0][0]))
    if corner and len(table.rows) > 1:
        table = Table(table.rows[0].cells, table.rows[1:])
    header, row = table.header, Row(table.rows[0].line - 1, table.header)
    corner = names.CHANNEL.fullmatch(names.plain(table.name(0)))
    bare = hints.layout == "rows" or (corner and not any(map(CHANNEL.fullmatch, table.column(0))))
    leds = [at for at, n in enumerate(header) if CHANNEL.fullmatch(n) and (bare or n[0].isalpha())]
    wells = [at for at, name in enumerate(header) if WELL.fullmatch(name)]
    if len({header[at][0] for at in wells}) > 1 and len(wells) > 3:
        cells = [[(each, each[at]) for each in table.rows] for at in wells]
        places = [keys.well(row, header[at]) for at in wells]
        return _Found("a column for each well", {}, means(places, cells, hints))
    if hints.layout == "rows" and not leds:
        leds = list(range(positions.has_row_labels(table), table.width))
        found = list(range(len(leds)))
    elif len(leds) < 3:
        return None
    else:
        first = names.plain(table.name(0))
        timed = names.CIRCUMSTANCE.search(first) or names.REPEAT.fullmatch(first)
        if not (bare or timed or len(leds) > 16 or len(table.rows) == 1):
            if leds[0] or header[0].lower().startswith("out"):
                return None  # A row for each chip
            raise table.error("are the rows repeats? Give --layout rows if so, else --layout grid")
        if counts_up([header[at] for at in leds]) and hints.first_channel is None:
            found = list(range(len(leds)))
        else:
            found = keys.channels([(row, header[at]) for at in leds], hints.first_channel)
    cells = [[(each, each[at]) for each in table.rows] for at in leds]
    return _Found("a column for each channel", means(found, cells, hints), {})


def _by_chip(table: Table, hints: Hints) -> _Found | None:
    """A table with a column for each chip, and a row for each output."""
    chips = [at for at, name in enumerate(table.header) if re.match(r"(?i)(chip|ic)\W?\d", name)]
    if len(table.rows) != 16 or not names.series([table.header[at] for at in chips]):
        return None
    keyed = keys.channel_key(table, hints)
    outputs = keyed[1] if keyed else list(range(16))
    if sorted(outputs) != list(range(16)):
        return None
    found = [16 * chip + out for chip in range(len(chips)) for out in outputs]
    cells = [[(row, row[at])] for at in chips for row in table.rows]
    return _Found("a column for each chip", means(found, cells, hints), {})


def _may_be_grid(table: Table) -> bool:
    """Whether the header, unless it is a title, says no more than where each column is."""
    labelled = positions.has_row_labels(table)
    header = [name for name in table.header[labelled:] if name]
    header = [name for name in header if not names.SUMMARY.fullmatch(names.plain(name))]
    if sum(any(map(is_number, table.column(at))) for at in range(labelled, table.width)) < 2:
        return False
    if sum(map(bool, table.header)) < max(2, table.width - 1) or any(map(is_number, table.header)):
        return len(header) < 2 or sum(map(names.is_quantity, header)) < 2
    return all(
        names.PLACE.fullmatch(names.words(name)) or CHANNEL.fullmatch(name) for name in header
    )


def _grid(table: Table, hints: Hints) -> _Found:
    labelled = positions.has_row_labels(table)
    doubt = hints.layout is None
    counter = positions.counting_column(table)
    if doubt and counter is not None and counter >= labelled:
        raise table.error(
            f"{f'column {counter + 1}' if counter else 'the first column'} counts up; head the "
            "columns, or give --layout grid, or --channel-column and --column"
        )
    edges = (table.rows[0].cells, table.column(0) if not labelled else [])
    if doubt and any(edge in (["0", "1"], ["1", "2"]) for edge in edges):
        raise table.error(
            "is the first row or column a numbering? Remove it, or give --layout grid"
        )
    labels = table.column(0) if labelled and len(table.rows) > 1 else []
    if doubt and (names.are_repeats(labels) or any(map(names.is_quantity, labels))):
        raise table.error("are the rows repeats? Give --layout rows if so, else --layout grid")
    cells = positions.grid(table, hints)
    values = dict(zip(cells, numbers(list(cells.values()), hints.decimal), strict=True))
    tall = len(table.rows) > 2 * table.width
    if doubt and tall and not hints.coloured and len(table.header) < table.width:
        columns = [
            [v for (_, x), v in values.items() if x == at and v] for at in range(table.width)
        ]
        medians = [median(column) for column in columns if column] or [0]
        if max(medians) > _COLUMNS_WITHIN * min(medians) > 0:
            raise table.error(
                "the columns look like different quantities; give --column with the number "
                "of the one to read, or --layout grid"
            )
    return _Found("a grid, row by row", {}, values)


def _interpret(table: Table, hints: Hints, tiers: Tiers, wired: bool) -> _Found:
    told = hints.column or hints.channel_column
    if hints.layout == "grid":
        if told:
            raise UserError("--layout grid reads every column; leave out --column")
        return _grid(table, hints)
    if table.width == 1 and hints.layout != "pairs":
        if hints.column:
            keys.choose(table, hints.column, "--column")
        if not (hints.layout or told) and len(table.rows) > 3 and counts_up(table.column(0)):
            raise table.error("these look like channel numbers without readings")
        if names.LOGARITHMIC.search(names.words(table.name(0))):
            raise table.error("decibels are not linear; save the readings in watts or lux")
        values = numbers(positions.column(table, hints), hints.decimal)
        return _Found("one column", {}, {(at, 0): value for at, value in enumerate(values)})
    if hints.layout == "column" and not hints.channel_column:
        return _in_order(table, hints, tiers)
    wide = hints.layout != "pairs" and not told
    if wide and (found := _by_chip(table, hints) or _across(table, hints)):
        return found

    placed = keys.place_key(table) if wired or not table.named(names.CHANNEL) else None
    keyed = None if placed and not hints.channel_column else keys.channel_key(table, hints)
    if not keyed and not placed:
        name = names.plain(table.name(0)) if len(table.header) > 1 else ""
        other = (
            names.REPEAT.fullmatch(name) or names.CHIP.fullmatch(name) or names.is_quantity(name)
        )
        unnamed = table.width == 2 and (name == "sample" or not other)
        counted = unnamed and counts_up(table.column(0), shuffled=True) and hints.column != "1"
        at = next(iter(table.named(names.COUNTER)), 0 if counted else None)
        if wired and at is not None and counts_up(table.column(at)):
            return _in_order(table, hints, tiers)
        if at is not None or hints.layout == "pairs":
            cells = [(row, row[at or 0]) for row in table.rows]
            keyed = [at or 0], keys.channels(cells, hints.first_channel)
    if keyed:
        source, by_channel = listed(table, *keyed, hints, tiers)
        return _Found(f"{source} by channel", by_channel, {})
    if placed:
        source, by_place = listed(table, *placed, hints, tiers)
        rows, columns = ({place[axis] for place in by_place} for axis in (0, 1))
        if not wired and (max(rows) >= len(rows) or max(columns) >= len(columns)):
            raise table.error("the wells leave out whole rows or columns; give --wiring")
        if not wired:
            by_place = {(y, x): by_place.get((y, x)) for y in rows for x in columns}
        return _Found(f"{source} by well, row by row", {}, dict(sorted(by_place.items())))
    if not told and _may_be_grid(table):
        return _grid(table, hints)
    try:
        return _in_order(table, hints, tiers)
    except UserError as error:
        grid = "; or --layout grid to read every cell" * ("which column" in str(error))
        raise UserError(f"{error}{grid}") from None


def _refuse_bare_summary(values: dict[Place, float | None]) -> None:
    """A last row that spoils a whole number of chips, and is the mean or sum of those above."""
    last = max(values)[0]
    ends = {x: value for (y, x), value in values.items() if y == last}
    if last < 2 or not len(values) % 16 or (len(values) - len(ends)) % 16:
        return
    for at, end in ends.items():
        above = [value for (y, x), value in values.items() if x == at and y < last and value]
        if not (end and len(set(above)) > 1):
            return
        if not any(isclose(end, total, rel_tol=1e-3) for total in (fmean(above), sum(above))):
            return
    raise UserError("is the last row a summary? Give the table's lines with --lines FIRST-LAST")


def _fitted(values: dict[Place, float | None], wiring: Wiring) -> Wiring:
    """The wiring of the places that were read. A plain list is matched row by row."""
    is_list = any(not any(x for _, x in places) for places in (values, wiring))
    if is_list and len(values) == len(wiring):
        return dict(zip(sorted(values), map(wiring.get, sorted(wiring)), strict=True))
    for place, value in values.items():
        if value is not None and place not in wiring:
            raise UserError(
                f"the wiring has no entry for {keys.place_name(place)}: it must have the shape "
                "of the readings, with - where there is no LED"
            )
    return wiring


def read(
    path: Path, hints: Hints, wiring: Wiring | None = None, tiers: Tiers = names.BRIGHTNESS
) -> Readings:
    """`tiers` are the names that the column of values may have."""
    with naming(path):
        layout, by_channel, by_place = _interpret(find(path, hints), hints, tiers, bool(wiring))
        if not (by_channel or by_place):
            raise UserError("no readings found")
        if by_place and not hints.lines:
            _refuse_bare_summary(by_place)
        if wiring and not by_place:
            raise UserError("it names the channels itself; leave out --wiring")
        if wiring:
            layout = layout.removesuffix(", row by row") + ", as wired"
            places = _fitted(by_place, wiring)
        else:
            places = {place: channel for channel, place in enumerate(by_place)}
        by_channel |= {ch: by_place.get(place) for place, ch in places.items() if ch is not None}
        if (count := max(by_channel) + 1) > MAX_CHANNELS:
            raise UserError(f"{count} readings; a chain has at most {MAX_CHANNELS} channels")
        return Readings(layout, [by_channel.get(channel) for channel in range(count)], places)
