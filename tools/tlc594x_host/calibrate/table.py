"""Turns a text table, as people and spreadsheets save it, into rows of cells."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

from ..errors import UserError

MAX_BYTES = 1 << 20
_MISSING = re.compile(r"|-+|\?|x|n/?a|nan|none|null|dead|#n/a|#[a-z/0]+[!?]", re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?(?=[.,]?\d)[\d.,]+(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_GROUP_SPACE = re.compile(r"(?<=\d)[ '\u2019\u00a0\u202f](?=\d{3}(\D|$))")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


@dataclass
class Row:
    line: int
    cells: list[str]
    trimmed: bool = False  # Whether an empty column beside it was dropped

    def error(self, cause: str) -> UserError:
        return UserError(f"line {self.line}: {cause}")


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_GROUP_SPACE.sub("", cell)))


def is_text(cell: str) -> bool:
    """Whether a cell is words, and not a number with a slip or a unit in it."""
    if _MISSING.fullmatch(cell) or re.fullmatch(
        r"(?i)inf(inity)?|[+-]?[\d.,]+ ?[^\d\s]{0,4}\d?", cell
    ):
        return False
    return bool(re.search(r"[^\W\d_]{2}|^[^\W\d_]\d?$|^#", cell))


def read_lines(path: Path) -> list[str]:
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise UserError(f"larger than the limit of {MAX_BYTES >> 20} MB")
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise UserError("this is a spreadsheet's own format; save it as CSV")
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        text = data.decode("utf-16", errors="replace")
    elif b"\0" in data[:2]:
        text = data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", errors="replace")
    else:
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:  # Code pages agree on digits, which are all that counts.
            text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise UserError("this is not a text file")
    return re.split(r"\r*\n|\r", text.replace("\u2212", "-").rstrip("\x1a"))


def delimiter(lines: list[str]) -> str:
    """Titles may hold anything, so only lines with numbers and no long words have a say."""
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0].strip()):
        return declared[1]
    data = [line for line in lines if re.search(r"\d", line) and not re.search(r"[^\W\d]{4}", line)]
    unquoted = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in data or lines]
    for mark, sign in (
        ("\t", r"\S.*\t|\t.*\S"),
        (";", ";"),
        ("|", r"\|"),
        (" ", r"\d +\d"),
        (",", ","),
    ):
        if 2 * sum(bool(re.search(sign, line)) for line in unquoted) > len(unquoted):
            return mark
    return "," if any("," in line for line in unquoted) else ";"


def split(lines: list[str], mark: str) -> list[Row]:
    """Rows without comments, and without the empty columns around the table."""
    rows = []
    for number, line in enumerate(lines, 1):
        if re.match(r'\s*"?(sep=.|#(?!N/A|[A-Z/0]+[!?])\s*[^\W_])', line, re.IGNORECASE):
            continue
        text = line.strip() if mark == " " else line
        try:
            cells = next(csv.reader([text], delimiter=mark, skipinitialspace=True), [])
        except csv.Error as error:
            raise Row(number, []).error(str(error)) from None
        rows.append(Row(number, [cell.strip() for cell in cells]))
    used = [at for row in rows for at, cell in enumerate(row.cells) if cell]
    left, right = min(used, default=0), max(used, default=0) + 1
    for row in rows:
        row.trimmed = left > 0 or len(row.cells) > right
        row.cells = row.cells[left:right]
    return rows


def _decimal_mark(cells: list[tuple[Row, str]]) -> str:
    """The decimal mark of a file's numbers. Ratios are all that matter, so a file in which every
    number could be in thousands reads the same either way."""
    evidence: dict[str, tuple[Row, str]] = {}
    unsure = []
    for row, cell in cells:
        marks = re.findall("[.,]", cell)
        if _THOUSANDS.fullmatch(cell):
            unsure.append((row, cell))
        elif len(marks) > 1 and len(set(marks)) == 1:  # 1,234,567
            evidence.setdefault(",."[marks[0] == ","], (row, cell))
        elif marks:
            evidence.setdefault(marks[-1], (row, cell))
    if len(evidence) > 1:
        (_, one), (row, other) = evidence.values()
        raise row.error(f"{other} and {one} have different decimal marks")
    if evidence or not unsure:
        return next(iter(evidence), ".")
    row, cell = unsure[0]
    if any(other.isdigit() and int(other) > 99 for _, other in cells):
        raise row.error(f"{cell} may be in thousands or a fraction; say which with --decimal")
    return cell[-4]


def numbers(cells: list[tuple[Row, str]], decimal: str | None) -> list[float | None]:
    """The value of each cell, or None where it is missing."""
    for row, cell in cells:
        if not _MISSING.fullmatch(cell) and not is_number(cell):
            raise row.error(f"{cell[:40]!r} is not a number; write n/a for a missing reading")
    cells = [(row, _GROUP_SPACE.sub("", cell)) for row, cell in cells]
    decimal = decimal or _decimal_mark([(row, cell) for row, cell in cells if is_number(cell)])
    group = ",."[decimal == ","]
    form = rf"[+-]?(\d*|\d{{1,3}}([{group}]\d{{3}})+)([{decimal}]\d*)?(e[+-]?\d{{1,2}})?"
    values: list[float | None] = []
    for row, cell in cells:
        if not is_number(cell):
            values.append(None)
        elif len(cell) < 40 and re.fullmatch(form, cell, re.IGNORECASE):
            values.append(float(cell.replace(group, "").replace(decimal, ".")))
        else:
            raise row.error(f"{cell[:40]!r} is not a number with {decimal!r} as its decimal mark")
    return values
