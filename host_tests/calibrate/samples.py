"""Readings to calibrate from: made up, and stored in cases/."""

from pathlib import Path

VALUES = [100.5 + 3 * i for i in range(16)]


def lines(template, start=0, comma=False):
    cells = [str(value).replace(".", "," if comma else ".") for value in VALUES]
    return "".join(template.format(i=i, v=cell) + "\n" for i, cell in enumerate(cells, start))


def grid(mark, label="", comma=False):
    cells = lines("{v}", comma=comma).split()
    return "".join(label.format(r) + mark.join(cells[4 * r : 4 * r + 4]) + "\n" for r in range(4))


CASES = Path(__file__).parent / "cases"
WIRED = [41, 43, 46, 48, 52, 54, 61, 63, 58, 56, 51, 49, 45, 44, 40, 39]
