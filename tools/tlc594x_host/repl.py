"""`tlc594x repl`: opens the board's REPL in mpremote."""

import argparse
import subprocess
import sys

from .device import find_port


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", help="the serial port; default: the only board plugged in")


def run(args: argparse.Namespace) -> int:
    return subprocess.call(
        [sys.executable, "-m", "mpremote", "connect", find_port(args.port), "repl"]
    )
