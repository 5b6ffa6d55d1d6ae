"""The `tlc594x` command. Each subcommand is a module with arguments() and run()."""

import argparse
import io
import sys

import tlc594x

from .commands import calibrate, check, deploy, design, flash, init, repl, run, sim
from .errors import UserError, printable

_COMMANDS = {
    "init": (init, "write a board file with safe pins, and print its wiring"),
    "sim": (sim, "run a project, a script or a REPL against simulated chips"),
    "flash": (flash, "put MicroPython, the driver and a project on a board"),
    "deploy": (deploy, "put the driver and a project on a board that runs MicroPython"),
    "run": (run, "deploy a folder, show what it prints, and deploy again at every save"),
    "repl": (repl, "open the board's REPL"),
    "design": (design, "work out the IREF resistor, heat and clock rates"),
    "calibrate": (calibrate, "even out measured brightness with dot correction"),
    "check": (check, "judge a board's own pins, or a logic analyser's capture"),
}


def main(argv: list[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # A Windows pipe's code page lacks many letters.
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(prog="tlc594x", description="Tools for TLC594x LED drivers.")
    parser.add_argument("--version", action="version", version=tlc594x.__version__)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (command, purpose) in _COMMANDS.items():
        command.arguments(commands.add_parser(name, help=purpose, description=purpose))
    args = parser.parse_args(argv)
    try:
        return int(_COMMANDS[args.command][0].run(args))
    except (UserError, OSError) as error:
        print(f"tlc594x {args.command}: {printable(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print(f"tlc594x {args.command}: interrupted", file=sys.stderr)
        return 130
