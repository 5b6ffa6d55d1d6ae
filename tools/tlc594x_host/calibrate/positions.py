"""Tables in which a cell's position says which LED it is: one column, or a grid."""

import re

from . import names
from .cells import Cell, is_missing, is_text
from .keys import Place
from .names import edge, ordinal
from .table import Table


def refuse_gaps(table: Table, count: int) -> None:
    """People space with empty lines, but a spreadsheet saves missing readings as such too."""
    if count % 16 == 0:
        return
    for row in table.spaced:
        spacing = table.width > 1 and (len(row.cells) < 2 or row.line < table.rows[0].line)
        if not (row.filled or spacing):
            raise row.error("an empty line may be a missing reading; write n/a there, or remove it")


def doubt_header(table: Table, at: int) -> None:
    """A column that is one off a whole chip may have gained or lost its first line."""
    name, cell, over = table.name(at), table.rows[0][at], len(table.rows) % 16
    if over == 1 and table.header and is_missing(cell):
        raise table.error(f"is {cell!r} a missing reading? If so, give --layout column")
    if over == 15 and table.header and not names.is_light(name):
        raise table.error(f"is {name!r} above it a header? If so, give --layout column")


def column(table: Table) -> list[Cell]:
    """Empty lines count as missing readings if that makes whole chips."""
    inside = table.spaced[table.spaced.index(table.rows[0]) :]
    rows = inside if len(table.rows) % 16 and len(inside) % 16 == 0 else table.rows
    refuse_gaps(table, len(rows))
    return [(row, row[0]) for row in rows]


def has_row_labels(table: Table) -> bool:
    firsts = table.column(0)
    if all(is_text(cell) or cell in ("x", "X") for cell in firsts) and any(map(is_text, firsts)):
        return True
    corner = names.plain(table.name(0)) if len(table.header) == len(table.rows[0].cells) else "?"
    named = not corner or names.ROW.fullmatch(corner) or names.CHIP.fullmatch(corner)
    return bool(named) and all(re.fullmatch(r"\d+([.,]0+)?", cell) for cell in firsts)


def grid_columns(table: Table) -> range:
    """Those under the top edge, or else all between the labels and a summary."""
    labelled, span = has_row_labels(table), edge(table.header)
    if span and table.header[span.start] in table.header[span.stop :]:  # 1, 2, 3, 1, 2, 3
        span = range(
            span.start, max(at for at, name in enumerate(table.header) if ordinal(name)) + 1
        )
    if span:
        return range(1, span.stop + 1) if labelled and span.start == 0 else span  # No corner
    summaries = table.named(names.SUMMARY) if len(table.header) == table.width else []
    return range(labelled, min((at for at in summaries if at), default=len(table.rows[0].cells)))


def grid(table: Table) -> dict[Place, Cell]:
    """Row by row. Wells of a lettered plate keep their places."""
    rows, kept = table.rows, grid_columns(table)
    refuse_gaps(table, len(kept) * len(rows))
    for row in rows:
        long = len(row.cells) > len(rows[0].cells) and not edge(table.header)
        if long or (len(row.cells) < kept.stop and row is not rows[-1]):
            width = max(kept.stop, len(rows[0].cells))
            raise row.error(f"{len(row.cells)} cells where line {rows[0].line} has {width}")
    downs, left = list(range(len(rows))), 0
    for at in sorted({*range(table.width)} - {*kept}, reverse=True):
        cells = table.column(at)
        if len({cell.upper() for cell in cells if re.fullmatch("[A-Za-z]", cell)}) == len(rows):
            downs = [ord(cell.upper()) - 65 for cell in cells]
            first = ordinal(table.name(kept.start)) if len(table.header) >= kept.stop else None
            left = max(0, first[1] - 1) if first else 0
        elif any(cells) and len(edge(cells)) < len(cells):
            table.left_out.insert(0, f"column {at + 1} ({(table.name(at) or max(cells))[:20]})")
    return {
        (down, left + across): (row, cell)
        for down, row in zip(downs, rows, strict=True)
        for across, cell in enumerate(row.cells[kept.start : kept.stop])
    }
