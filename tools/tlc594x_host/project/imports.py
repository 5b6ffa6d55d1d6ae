"""Finds the modules that a user's program imports from its own folder."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.util import resolve_name
from pathlib import Path

from .. import files
from . import driver_use

SYS_PATH = ("", "/lib")
# No file in the folder stands for one of these, in `sim` or on the board.
PROVIDED = frozenset({
    "_thread", "asyncio", "board", "errno", "framebuf", "gc", "machine", "micropython", "os",
    "rp2", "sys", "time", "tlc594x",
})  # fmt: skip
STAND_INS = "stand_ins"  # A folder of modules that only the simulator imports
_STATEMENT = re.compile(r"(?:\bfrom[ \t]*([\w.]+)[ \t]*)?\bimport\b[ \t]*(\([^)]*\)|[^\n;]*)")


def folders(program: Path | None) -> list[Path]:
    """Those that stand for the board's root, in the order in which they are searched."""
    return [program.parent, Path()] if program and program.parent != files.EXAMPLES else [Path()]


def locate(
    name: str, roots: Iterable[Path], sys_path: Iterable[str] = SYS_PATH
) -> tuple[str, Path] | None:
    """A module's path on the board, and its file here."""
    stem = name.replace(".", "/")
    for root in roots:
        for folder in sys_path:
            for ending in ("/__init__.py", ".py"):
                on_board = f"{folder}/{stem}{ending}".lstrip("/")
                if (root / on_board).is_file():
                    return on_board, root / on_board
    return None


def imported(source: bytes, package: str = "") -> Iterator[str]:
    """Every name that a file's import statements may mean as a module."""
    for origin, listed in _STATEMENT.findall(driver_use.code(source)):
        names = [words[0] for item in listed.strip("()").split(",") if (words := item.split())]
        if not origin:
            yield from names
            continue
        with suppress(ImportError):  # A relative import that leaves its package
            base = resolve_name(origin, package)
            yield from (f"{base}.{name}" for name in names if name != "*")
            yield base


def needed_by(program: Path, roots: list[Path]) -> dict[str, Path]:
    """The files that it imports, directly or not, by their paths on the board."""
    needed: dict[str, Path] = {}
    names = list(imported(files.read_source(program).encode()))
    while names:
        name = names.pop(0)
        parent = name.rpartition(".")[0]
        if name.partition(".")[0] in PROVIDED:
            continue
        if parent:
            names.append(parent)
        if (found := locate(name, roots)) and found[0] not in needed:
            on_board, path = found
            needed[on_board] = path
            package = name if path.stem == "__init__" else parent
            names += imported(files.read_source(path).encode(), package)
    return needed
