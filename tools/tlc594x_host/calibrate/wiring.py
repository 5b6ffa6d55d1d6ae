"""Reads the file that gives the channel under each cell or well."""

from pathlib import Path

from ..errors import UserError
from . import keys, names, positions
from .cells import Cell, is_missing
from .keys import Place
from .readings import Wiring, naming
from .table import Hints, Table, find


def _entries(table: Table, hints: Hints) -> list[tuple[Place, int | None]]:
    cells: list[tuple[Place, Cell]]
    if placed := keys.place_key(table):
        taken, places = placed
        free = [at for at in range(table.width) if at not in taken]
        rows = list(zip(places, table.rows, strict=True))
        if len(free) == 1:
            cells = [(place, (row, row[free[0]])) for place, row in rows]
        else:
            columns = table.named(names.CHANNEL) or free
            used = {id(r): r for _, r in rows if not all(is_missing(r[at]) for at in columns)}
            keyed = used and keys.channel_key(Table(table.header, list(used.values())), hints)
            if not keyed:
                raise table.error("head the column of channels `channel`, or `chip` and `out`")
            found = dict(zip(used, keyed[1], strict=True))
            return [(place, found.get(id(row))) for place, row in rows]
    elif table.width > 1 and table.named(names.CHANNEL):
        raise table.error("beside `channel` it needs a column `well`, or `row` and `column`")
    else:
        cells = list(positions.grid(table).items())
    wired = [cell for _, cell in cells if not is_missing(cell[1])]
    if not wired:
        raise UserError("it names no channel")
    channels = iter(keys.channels(wired, hints.first_channel))
    return [(place, None if is_missing(cell) else next(channels)) for place, (_, cell) in cells]


def read(path: Path, first_channel: int | None) -> Wiring:
    hints = Hints(layout="grid", first_channel=first_channel)
    wiring: Wiring = {}
    seen: dict[int, str] = {}
    with naming(path, "Of the options, only --first-channel applies to the wiring"):
        table = find(path, hints, holds_channels=True)
        for place, channel in _entries(table, hints):
            name = keys.place_name(place)
            if place in wiring:
                raise UserError(f"{name} is listed twice")
            if channel is not None and seen.setdefault(channel, name) != name:
                raise UserError(f"channel {channel} is under both {seen[channel]} and {name}")
            wiring[place] = channel
    return wiring
