"""Picks the columns that hold the readings, and averages the repeats of each LED."""

import re
from collections.abc import Sequence
from statistics import fmean, median
from typing import TypeVar

from ..errors import UserError
from . import keys, names
from .cells import WELL, Cell, Row, counts_up, is_number, is_unit, numbers
from .keys import Place
from .table import Hints, Table

Key = TypeVar("Key", int, Place)
Tiers = Sequence[re.Pattern[str]]
_REPEATS_WITHIN = 1.5  # Highest to lowest


def means(found: list[Key], cells: list[list[Cell]], hints: Hints) -> dict[Key, float | None]:
    """The mean of each LED's readings, which must agree."""
    flat = [(key, cell) for key, group in zip(found, cells, strict=True) for cell in group]
    values = numbers([cell for _, cell in flat], hints.decimal)
    groups: dict[Key, list[tuple[float, int]]] = {key: [] for key in found}
    for (key, (row, _)), value in zip(flat, values, strict=True):
        if value is not None:
            groups[key].append((value, row.line))
    noise = median([abs(value) for value in values if value is not None] or [0]) / 5
    for group in groups.values():
        if len(group) > 1 and not hints.average:
            (low, line), (high, other) = min(group), max(group)
            if high - low > noise and high > _REPEATS_WITHIN * low:
                raise UserError(
                    f"line {line}: {low:g} and {high:g} (line {other}) are too far apart "
                    "for repeats of one LED; if they are, give --average"
                )
    return {key: fmean(v for v, _ in group) if group else None for key, group in groups.items()}


def value_columns(table: Table, taken: list[int], hints: Hints, tiers: Tiers) -> list[int]:
    """The one named, the only one with numbers, a series of repeats, or one named for light."""
    if hints.column:
        return keys.choose(table, hints.column, "--column")
    free = [at for at in range(table.width) if at not in taken]
    words = {at: names.words(table.name(at)) for at in free}
    lit = [at for at in free if any(tier.search(words[at]) for tier in tiers)]
    free = [at for at in free if at in lit or any(map(is_number, table.column(at)))] or free
    if len(free) == 1 and (taken or not counts_up(table.column(free[0]))):
        if taken and not any(table.column(free[0])):
            raise table.error("these look like channel numbers without readings")
        return free
    free = [at for at in free if not counts_up(table.column(at))]
    if tiers is names.BRIGHTNESS:
        others = names.CIRCUMSTANCE, names.SETTING
        free = [at for at in free if not any(o.search(names.plain(table.name(at))) for o in others)]
    raw = [at for at in free if not names.SUMMARY.match(words[at])]
    stems = {re.sub(r"[\d\W]", "", words[at]) for at in raw}  # Of cycles or times
    beside_wells = taken and WELL.fullmatch(table.rows[0][taken[0]]) and not lit
    if (beside_wells and len(stems) == 1) or names.are_repeats([table.name(at) for at in raw]):
        return raw
    for tier in tiers:
        found = [at for at in free if tier.search(words[at])]
        if len(found) == 1 or names.are_repeats([table.name(at) for at in found]):
            return found
        if found:
            break
    if len(free) == 1 and not table.header:
        return free
    raise table.error(f"which column holds the readings? Give --column, {keys.choices(table)}")


def refuse_decibels(table: Table, columns: list[int]) -> None:
    if any(names.LOGARITHMIC.search(names.words(table.name(at))) for at in columns):
        raise table.error("decibels are not linear; save the readings in watts or lux")


def refuse_told_apart(table: Table, found: list[Key], used: list[int], hints: Hints) -> None:
    """Rows that name one LED are its repeats, unless a column that is not `used` labels them."""
    leds = len(set(found))
    for at in range(table.width if leds < len(found) and not hints.average else 0):
        name, cells = names.plain(table.name(at)), table.column(at)
        harmless = names.REPEAT.fullmatch(name) or names.UNIT.fullmatch(name)
        if at in used or harmless or len(set(zip(found, cells, strict=True))) == leds:
            continue
        is_words = all(cell.replace(" ", "").isalpha() for cell in cells)
        is_key = any(key.fullmatch(name) for key in (names.WELL, names.ROW, names.COLUMN))
        is_few = len(set(cells)) <= leds and not names.CIRCUMSTANCE.search(name)
        if is_words or is_key or is_few:
            label = table.name(at) or f"value of column {at + 1}"
            raise table.error(
                f"column {table.name(at) or at + 1} tells the readings of one LED apart. If it is "
                f"the chip or a repeat, head it `chip` or `repeat`. Otherwise give each {label} a "
                "file of its own, and calibrate them in turn, with --wiring and --from"
            )


def listed(
    table: Table, taken: list[int], found: list[Key], hints: Hints, tiers: Tiers
) -> tuple[str, dict[Key, float | None]]:
    """A table with a row for each reading. `found` is each row's LED, from the columns `taken`."""
    columns = value_columns(table, taken, hints, tiers)
    refuse_decibels(table, columns)
    for row in table.rows:
        if len(table.header) > 1 and any(map(is_number, row.cells[len(table.header) :])):
            raise row.error("more numbers than the header has names; is a comma a decimal mark?")
    refuse_told_apart(table, found, taken + columns, hints)
    unit = table.named(names.UNIT)[:1]

    def cell(row: Row, at: int) -> Cell:
        has_unit = unit and is_unit(row[unit[0]]) and row[at][-1:].isdigit()
        return row, f"{row[at]} {row[unit[0]]}" if has_unit else row[at]

    values = means(found, [[cell(row, at) for at in columns] for row in table.rows], hints)
    source = ", ".join(table.name(at) or str(at + 1) for at in columns[:4])
    if len(columns) > 4:
        source += "..."
    if len(columns) > 1 or len(set(found)) < len(found):
        source += ", averaged,"
    return f"column {source}", values
