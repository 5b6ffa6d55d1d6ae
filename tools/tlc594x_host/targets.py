"""The controller boards that the tools know."""

import argparse
from dataclasses import dataclass
from pathlib import Path

from . import files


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


def of_board(board_file: Path, name: str | None = None) -> Target:
    prefixes = [known for known in TARGETS if board_file.stem.startswith(known)]
    return TARGETS[name or max(prefixes, key=len, default="pico")]
