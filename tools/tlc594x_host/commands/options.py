"""Command-line options that several commands share."""

import argparse
import math
from pathlib import Path

from tlc594x import electrical

from .. import files
from ..targets import TARGETS


def add_chip_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--chip", required=True, type=str.upper, choices=electrical.CHIPS)


def add_pwm_bits_argument(parser: argparse.ArgumentParser, default: int | None) -> None:
    parser.add_argument(
        "--pwm-bits", type=int, choices=range(8, 13), default=default, metavar="8..12",
        help=f"the driver's pwm_bits; default {default or 'any cycle'}",
    )  # fmt: skip


def add_port_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", help="the serial port; default: the only board plugged in")


def add_board_argument(parser: argparse.ArgumentParser, otherwise: str = "pico") -> None:
    parser.add_argument(
        "--board",
        help=f"your board file, or one of: {', '.join(files.names(files.BOARDS))}; "
        f"default: the folder's board.py, or else {otherwise}",
    )


def add_target_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--target",
        choices=TARGETS,
        help="the controller; default: the one that the board file states, "
        "or that its name starts with, or pico",
    )


def add_project_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--main", help="also install this file, or example, as main.py, with what it imports"
    )
    parser.add_argument("--calibration", type=Path, help="also install this file from `calibrate`")


def number(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(text)
    return value
