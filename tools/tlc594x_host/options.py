"""Command-line options that several commands share."""

import argparse
import math

from tlc594x import electrical

from .errors import UserError

MAX_CHIPS = 256


def add_chip_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--chip", required=True, type=str.upper, choices=electrical.CHIPS)


def add_pwm_bits_argument(parser: argparse.ArgumentParser, default: int | None) -> None:
    parser.add_argument(
        "--pwm-bits", type=int, choices=range(8, 13), default=default, metavar="8..12",
        help=f"the driver's pwm_bits; default {default or 'any cycle'}",
    )  # fmt: skip


def add_port_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", help="the serial port; default: the only board plugged in")


def check_chips(chips: int) -> None:
    if not 1 <= chips <= MAX_CHIPS:
        raise UserError(f"--chips must be 1..{MAX_CHIPS}, not {chips}")


def number(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(text)
    return value
