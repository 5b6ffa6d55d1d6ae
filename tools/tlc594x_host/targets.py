"""The controller boards that the tools know, and which of them a board file is for."""

import argparse
import re
import sys
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from . import files
from .errors import UserError


@dataclass(frozen=True)
class Target:
    platform: str  # sys.platform
    mcu: str
    download: str  # The board's name on micropython.org/download
    hz: int = 0  # An RP2's system clock


TARGETS = {
    "pico": Target("rp2", "RP2040", "RPI_PICO", 125_000_000),
    "pico_w": Target("rp2", "RP2040", "RPI_PICO_W", 125_000_000),
    "pico2": Target("rp2", "RP2350", "RPI_PICO2", 150_000_000),
    "pico2_w": Target("rp2", "RP2350", "RPI_PICO2_W", 150_000_000),
    "esp32": Target("esp32", "ESP32", "ESP32_GENERIC"),
    **{
        f"esp32{s.lower()}": Target("esp32", f"ESP32{s}", f"ESP32_GENERIC_{s}")
        for s in ("S2", "S3", "C3", "C6")
    },
}
_LINE = re.compile(r"\s*#+\s*tlc594x\s+target\s*[:=]([^#]*)", re.IGNORECASE)


def add_board_arguments(parser: argparse.ArgumentParser, *, target: bool = True) -> None:
    known = ", ".join(files.names(files.BOARDS))
    parser.add_argument("--board", default="pico", help=f"your board file, or one of: {known}")
    if target:
        parser.add_argument(
            "--target",
            choices=TARGETS,
            help="the controller; default: the one that the board file states, "
            "or that its name starts with, or pico",
        )


def find_board(name: str) -> Path:
    """The file that --board means. Warn if that may be the default, and `init` wrote another."""
    path, own = files.find(name, files.BOARDS), Path("board.py")
    with suppress(UserError, OSError):
        if path == files.BOARDS / "pico.py" and _stated(own):
            print(
                f"Using the bundled pico.py; for your {own}, give --board {own}.", file=sys.stderr
            )
    return path


def spelt(text: str, names: Collection[str]) -> str | None:
    """The name that a person means by "Pico 2 W" or "ESP32-S3"."""

    def bare(name: str) -> str:
        return re.sub(r"[\W_]", "", name.lower())

    return next((name for name in names if bare(name) == bare(text)), None)


def line(name: str) -> str:
    """The comment by which a board file states its controller."""
    return f"# tlc594x target: {name}"


def _stated(board_file: Path) -> str | None:
    stated = None
    for number, text in enumerate(files.read_source(board_file).splitlines(), 1):
        if match := _LINE.match(text):
            name, where = spelt(match[1], TARGETS), f"{board_file}, line {number}"
            if not name:
                raise UserError(
                    f"{where}: the target {match[1].strip()!r} is not one of {', '.join(TARGETS)}"
                )
            if stated not in (None, name):
                raise UserError(f"{where}: the target is {name}, but {stated} above; keep one")
            stated = name
    return stated


def _by_name(board_file: Path) -> str:
    if re.match(r"pico2_w[a-z]", board_file.stem):  # pico2_wall.py is for a plain Pico 2.
        return "pico2"
    prefixes = [known for known in TARGETS if board_file.stem.startswith(known)]
    return max(prefixes, key=len, default="pico")


def of_board(board_file: Path, name: str | None) -> Target:
    """The controller that the file states, or else `name`, or else that its own name suggests."""
    stated = _stated(board_file)
    if stated and name and name != stated:
        raise UserError(
            f"--target {name} contradicts `{line(stated)}` in {board_file}; "
            f"leave out --target, or make a file for the {name} with `tlc594x init`"
        )
    target = TARGETS[stated or name or _by_name(board_file)]
    check_fit(board_file, target.mcu)
    return target


def check_fit(board_file: Path, mcu: str) -> None:
    """Refuse a board file that is known to be for another chip: its pins may be the flash's."""

    def kind(chip: str) -> str:
        # A series is S3 or C6; PICO, UNICORE and D2WD are the classic ESP32.
        family = re.match(r"RP2|ESP32([CHPS]\d+)?", chip.replace("-", ""))
        return family[0] if family else chip

    if stated := _stated(board_file):
        if kind(TARGETS[stated].mcu) != kind(mcu):
            raise UserError(
                f"{board_file} is for the {stated}, and does not suit the {mcu}; "
                "make a file for this board with `tlc594x init`"
            )
    elif board_file.parent == files.BOARDS and kind(TARGETS[_by_name(board_file)].mcu) != kind(mcu):
        raise UserError(
            f"--board {board_file.stem} does not suit the {mcu}; give another or your own"
        )
