"""Command-line options that several commands share."""

import argparse
import math
from pathlib import Path

from tlc594x import electrical

from .. import files
from ..targets import TARGETS


def add_chip_argument(parser: argparse.ArgumentParser, required: bool = True) -> None:
    parser.add_argument("--chip", required=required, type=str.upper, choices=electrical.CHIPS)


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
    parser.add_argument("folder", nargs="?", type=Path, help="a project to send whole, such as .")
    parser.add_argument(
        "--main", help="with no folder: a file or example to be main.py, with what it imports"
    )
    parser.add_argument("--calibration", type=Path, help="with no folder: a file from `calibrate`")


def add_deploy_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_argument(parser)
    parser.add_argument(
        "--force",
        action="store_true",
        help="replace files that were changed on the board, and remove a board.py or "
        "calibration.json that the folder lacks",
    )
    parser.add_argument("--source", action="store_true", help="send the driver as .py, not .mpy")


def number(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(text)
    return value
