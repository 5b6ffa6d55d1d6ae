"""`tlc594x repl`: opens the board's REPL in mpremote."""

import argparse
import subprocess
import sys

from .device import find_port
from .options import add_port_argument


def arguments(parser: argparse.ArgumentParser) -> None:
    add_port_argument(parser)


def run(args: argparse.Namespace) -> int:
    return subprocess.call(
        [sys.executable, "-m", "mpremote", "connect", find_port(args.port), "repl"]
    )
