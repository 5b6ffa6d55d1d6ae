"""Tables in which a cell's position says which LED it is: one column, or a grid."""

import re

from . import names
from .cells import Cell, counts_up, is_missing, is_text
from .keys import Place
from .table import Hints, Table


def doubt_header(table: Table, at: int) -> None:
    """A column that is one off a whole chip may have gained or lost its first line."""
    name, cell, over = table.name(at), table.rows[0][at], len(table.rows) % 16
    known = any(tier.search(names.words(name)) for tier in names.BRIGHTNESS)
    if over == 1 and table.header and is_missing(cell):
        raise table.error(f"is {cell!r} a missing reading? If so, give --layout column")
    if over == 15 and table.header and not known:
        raise table.error(
            f"is {name!r} above it a header, not a reading? If so, give --layout column"
        )


def column(table: Table, hints: Hints) -> list[Cell]:
    """A spreadsheet saves an empty cell as an empty line, but people space with them too."""
    cells = [(row, row[0]) for row in table.spaced]
    filled = [item for item in cells if item[1]]
    if not (hints.layout or hints.column):
        doubt_header(table, 0)
    inside = cells[cells.index(filled[0]) :]
    if len(filled) % 16 and len(inside) % 16 == 0:
        return inside
    if len(filled) % 16 and len(filled) < len(cells):
        blank = next(row for row, cell in cells if not cell)
        raise blank.error("an empty line may be a missing reading; write n/a there, or remove it")
    return filled


def has_row_labels(table: Table) -> bool:
    firsts = table.column(0)
    if all(is_text(cell) or cell in ("x", "X") for cell in firsts) and any(map(is_text, firsts)):
        return True
    corner = names.plain(table.name(0)) if len(table.header) == len(table.rows[0].cells) else "?"
    named = not corner or names.ROW.fullmatch(corner) or names.CHIP.fullmatch(corner)
    return bool(named) and all(re.fullmatch(r"\d+([.,]0+)?", cell) for cell in firsts)


def grid(table: Table, hints: Hints) -> dict[Place, Cell]:
    """Row by row. Wells of a lettered plate keep their places; summary columns are dropped."""
    rows, labelled = table.rows, has_row_labels(table)
    width = len(rows[0].cells)
    count = (width - labelled) * len(rows)
    for row in table.spaced:
        gap = row.line > rows[0].line and len(row.cells) > 1 and not row.filled
        if gap and count % 16:
            raise row.error("an empty row may be missing readings; write n/a there, or remove it")
    short = count % 16 and (count + len(rows)) % 16 == 0
    if short and all(row.trimmed for row in rows) and hints.layout is None:
        raise table.error("an empty column may be missing readings; write n/a, or give --layout")
    for row in rows:
        if len(row.cells) > width or (len(row.cells) < width and row is not rows[-1]):
            raise row.error(f"{len(row.cells)} cells where line {rows[0].line} has {width}")
    letters = [cell.upper() for cell in table.column(0) if re.fullmatch("[A-Za-z]", cell)]
    lettered = labelled and len(set(letters)) == len(rows)
    summaries = table.named(names.SUMMARY) if len(table.header) == width else []
    kept = [at for at in range(labelled, width) if at not in summaries]
    edge = table.name(1) if lettered and len(table.header) == width else ""
    left = max(0, int(edge) - 1) if re.fullmatch("[0-9]{1,2}", edge) else 0
    return {
        (ord(letters[down]) - 65 if lettered else down, left + across): (row, row[at])
        for down, row in enumerate(rows)
        for across, at in enumerate(kept)
        if at < len(row.cells)
    }


def counting_column(table: Table) -> int | None:
    """The first column that numbers things, and so holds no readings."""
    for at in range(table.width):
        cells = table.column(at)
        if counts_up(cells) or (len(set(cells)) > 7 and counts_up(cells, shuffled=True)):
            return at
    return None
