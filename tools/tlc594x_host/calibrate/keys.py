"""Which channel, or which place on a plate, each row of a table speaks of."""

import re

from ..targets import MAX_CHIPS
from . import names
from .cells import CHANNEL, WELL, Cell, Row, counts_up
from .table import Hints, Table

MAX_CHANNELS = 16 * MAX_CHIPS
Place = tuple[int, int]  # Row and column, from 0


def place_name(place: Place) -> str:
    row, column = place
    return f"{chr(65 + row)}{column + 1}" if row < 26 else f"row {row + 1}, column {column + 1}"


def choose(table: Table, wanted: str, option: str) -> list[int]:
    """The columns that an option names: in full, without the unit, by a series' stem or number."""
    header = table.header
    stems = [re.sub(r"[ #]*\d+$", "", names.plain(name)) for name in header]
    for forms in (
        [names.words(name) for name in header],
        [names.plain(name) for name in header],
        [names.words(name.rpartition("(")[2].rstrip(")")) for name in header],
        stems,
        [str(at + 1) for at in range(table.width)],
    ):
        if found := [at for at, form in enumerate(forms) if form == names.words(wanted)]:
            return found
    raise table.error(f"no column is {wanted!r}; {option} takes {choices(table)}")


def choices(table: Table) -> str:
    named = [name[:40] for name in table.header[:20] if name]
    by_number = f"a column's number, 1..{table.width}"
    return f"one of {named}, or {by_number}" if named else by_number


def channels(cells: list[Cell], first: int | None) -> list[int]:
    """Channels count from 0, or from 1 if they run from 1 to a multiple of 16."""
    found = []
    for row, cell in cells:
        if not (match := CHANNEL.fullmatch(cell)) or int(match[2]) > MAX_CHANNELS:
            raise row.error(f"{cell[:40]!r} is not a channel number up to {MAX_CHANNELS}")
        found.append(int(match[2]))
    low = min(found)
    if first is None and (low == 0 or any(re.match(r"(?i)out ?\d", cell) for _, cell in cells)):
        first = int(low == 1 and max(found) == 16)
    if first is None and low == 1 and max(found) % 16 == 0:
        first = 1
    if first is None or low < first:
        row = cells[found.index(low)][0]
        raise row.error(f"the lowest channel is {low}; give --first-channel 0 or 1")
    return [number - first for number in found]


def ordinals(table: Table, at: int, first: int | None = None) -> list[int]:
    """A column of letters, or of numbers from 0 or 1. An empty cell repeats the one above."""
    found: list[int] = []
    for row in table.rows:
        if match := re.fullmatch(r"(?ia)[a-z _#]*(\d{1,3})(\.0+)?", row[at]):
            found.append(int(match[1]))
        elif re.fullmatch("[A-Za-z]", row[at]):
            found.append(ord(row[at].upper()) - 65)
            first = 0
        elif found and not row[at]:
            found.append(found[-1])
        else:
            raise row.error(f"{row[at][:40]!r} is not a {table.name(at)} number")
    if first is None and min(found) > 1:
        raise table.error(f"the lowest {table.name(at)} is {min(found)}; count from 0 or 1")
    return [number - (min(found) if first is None else first) for number in found]


def _varied(table: Table, columns: list[int]) -> list[int]:
    """A column that is the same in every row names no LED."""
    return [at for at in columns if len(table.rows) < 2 or len(set(table.column(at))) > 1]


def channel_columns(table: Table) -> list[int]:
    return _varied(table, table.named(names.CHANNEL))


def channel_key(table: Table, hints: Hints) -> tuple[list[int], list[int]] | None:
    """The columns that name each row's channel, and the channels."""
    if hints.channel_column:
        found = choose(table, hints.channel_column, "--channel-column")
    else:
        taken = choose(table, hints.column, "--column") if hints.column else []
        found = [at for at in channel_columns(table) if at not in taken] or [
            at
            for at in _varied(table, list(range(table.width)))
            if all(CHANNEL.fullmatch(cell) and cell[0].isalpha() for cell in table.column(at))
        ]
        whole = [at for at in found if all(map(CHANNEL.fullmatch, table.column(at)))]
        found = whole or found
        dense = found or [at for at in table.named(names.CHANNEL_WORD) if at not in taken]
        found = [at for at in dense if counts_up(table.column(at), shuffled=True)] or found
    if not found or max(table.width, len(table.header)) < 2:
        return None
    if len(found) > 1:
        raise table.error(f"which column is the channel? Give --channel-column, {choices(table)}")
    numbers = channels([(row, row[found[0]]) for row in table.rows], hints.first_channel)
    chip = table.named(names.CHIP)[:1]
    if not chip or chip == found or max(numbers) > 15:
        return found, numbers
    if len(set(table.column(chip[0])) - {""}) <= 1 and not table.rows[0][chip[0]].isdigit():
        return found, numbers  # The chip's type
    chips = ordinals(table, chip[0])
    return chip + found, [16 * each + out for each, out in zip(chips, numbers, strict=True)]


def well(row: Row, cell: str) -> Place:
    if not (match := WELL.fullmatch(cell)):
        raise row.error(f"{cell[:40]!r} is not a well such as A1")
    return ord(match[1].upper()) - 65, int(match[2]) - 1


def place_key(table: Table) -> tuple[list[int], list[Place]] | None:
    """The columns that name each row's well, or its row and column, and the places."""
    rows, columns = table.named(names.ROW)[:1], table.named(names.COLUMN)[:1]
    wells = [at for at in table.named(names.WELL) if any(map(WELL.fullmatch, table.column(at)))]
    wells = wells or [at for at in range(table.width) if all(map(WELL.fullmatch, table.column(at)))]
    if wells and not (rows and columns):
        return wells[:1], [well(row, row[wells[0]]) for row in table.rows]
    if rows and columns and table.width > 2:
        lettered = table.rows[0][rows[0]].isalpha() and "0" not in table.column(columns[0])
        across = ordinals(table, columns[0], 1 if lettered else None)
        return rows + columns, list(zip(ordinals(table, rows[0]), across, strict=True))
    return None
