"""Finds our files, in a checkout or an installed wheel, and reads and writes the user's."""

import os
from collections.abc import Callable
from pathlib import Path

import tlc594x

from .errors import UserError

FIRMWARE = Path(tlc594x.__file__).parent
_DATA = Path(__file__).parent / "data"
BOARDS = _DATA / "boards" if _DATA.is_dir() else FIRMWARE.parent.parent / "boards"
EXAMPLES = _DATA / "examples" if _DATA.is_dir() else FIRMWARE.parent / "examples"
_ENOUGH_TO_TELL = 1 << 16


def names(folder: Path) -> list[str]:
    return sorted(path.stem for path in folder.glob("*.py"))


def find(name: str, folder: Path) -> Path:
    """The user's file of that path, or else ours of that name in `folder`."""
    if Path(name).is_file():
        return Path(name)
    if name in names(folder):
        return folder / f"{name}.py"
    raise UserError(
        f"{name} is neither a file nor one of the {folder.name}: {', '.join(names(folder))}"
    )


def find_program(name: str | None) -> Path | None:
    return find(name, EXAMPLES) if name else None


def read_source(path: Path) -> str:
    """A program's text. The byte-order marks of Windows editors would choke a board."""
    data = path.read_bytes()
    try:
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise UserError(f"{path}, line {line}: not UTF-8 text; save the file as UTF-8") from None


def check_output(path: Path, kind: str, is_of_kind: Callable[[bytes], object]) -> None:
    """An output option replaces only a file of the kind that it writes, as told by its start."""
    if path.is_dir() or not path.parent.is_dir():
        raise UserError(f"cannot write {path}: name a file in a folder that exists")
    if path.is_file():
        with path.open("rb") as file:
            start = file.read(_ENOUGH_TO_TELL)
        if start and not is_of_kind(start):
            raise UserError(f"{path} exists and is not {kind}; name another file")


def write_whole(path: Path, data: bytes) -> None:
    """Replace a file at one stroke, so that a failure leaves the old one as it was."""
    if path.exists() and not path.is_file():  # Such as /dev/stdout
        path.write_bytes(data)
        return
    path = path.resolve()  # A link stays a link.
    partial = path.with_name(f"{path.name}.{os.getpid()}.part")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
