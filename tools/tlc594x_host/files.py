"""Finds our files, in a checkout or an installed wheel, and reads and writes the user's."""

import os
from pathlib import Path

import tlc594x

from .errors import UserError

FIRMWARE = Path(tlc594x.__file__).parent
_DATA = Path(__file__).parent / "data"
BOARDS = _DATA / "boards" if _DATA.is_dir() else FIRMWARE.parent.parent / "boards"
EXAMPLES = _DATA / "examples" if _DATA.is_dir() else FIRMWARE.parent / "examples"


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


def write_whole(path: Path, data: bytes) -> None:
    """Replace a file at one stroke, so that a failure leaves the old one as it was."""
    partial = path.with_name(f"{path.name}.{os.getpid()}.part")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
