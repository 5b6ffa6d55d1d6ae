"""The controller boards that the tools know."""

import argparse
import re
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


def add_board_arguments(parser: argparse.ArgumentParser, *, target: bool = True) -> None:
    known = ", ".join(files.names(files.BOARDS))
    parser.add_argument("--board", default="pico", help=f"your board file, or one of: {known}")
    if target:
        parser.add_argument(
            "--target",
            choices=TARGETS,
            help="the controller; default: the one that the board file's name starts with, or pico",
        )


def _by_name(board_file: Path) -> Target:
    prefixes = [known for known in TARGETS if board_file.stem.startswith(known)]
    return TARGETS[max(prefixes, key=len, default="pico")]


def of_board(board_file: Path, name: str | None) -> Target:
    target = TARGETS[name] if name else _by_name(board_file)
    check_fit(board_file, target.mcu)
    return target


def check_fit(board_file: Path, mcu: str) -> None:
    """Refuse one of our board files on another chip, where its pins may be the flash's."""

    def kind(chip: str) -> str:
        # A series is S3 or C6; PICO, UNICORE and D2WD are the classic ESP32.
        family = re.match(r"RP2|ESP32([CHPS]\d+)?", chip.replace("-", ""))
        return family[0] if family else chip

    if board_file.parent == files.BOARDS and kind(_by_name(board_file).mcu) != kind(mcu):
        raise UserError(
            f"--board {board_file.stem} does not suit the {mcu}; give another or your own"
        )
