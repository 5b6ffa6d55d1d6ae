"""Finds the modules that a user's program imports from its own folder."""

import ast
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.util import resolve_name
from pathlib import Path

from .. import files
from . import reading

SYS_PATH = ("", "/lib")
# No file in the folder stands for one of these, in `sim` or on the board.
PROVIDED = frozenset({
    "_thread", "asyncio", "board", "errno", "framebuf", "gc", "machine", "micropython", "os",
    "rp2", "sys", "time", "tlc594x",
})  # fmt: skip


def folders(program: Path | None) -> list[Path]:
    """Those that stand for the board's root, in the order in which they are searched."""
    return [program.parent, Path()] if program else [Path()]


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


def _imported(path: Path, package: str) -> Iterator[str]:
    """Every name that a file's import statements may mean as a module."""
    for node in reading.nodes(files.read_source(path)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):  # A relative import that leaves its package
                base = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{base}.{alias.name}" for alias in node.names if alias.name != "*")
                yield base


def needed_by(program: Path, roots: list[Path]) -> dict[str, Path]:
    """The files that it imports, directly or not, by their paths on the board."""
    needed: dict[str, Path] = {}
    names = list(_imported(program, ""))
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
            names += _imported(path, name if path.stem == "__init__" else parent)
    return needed
