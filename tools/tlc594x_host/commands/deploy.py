"""`tlc594x deploy`: installs the driver and a project on a board that runs MicroPython."""

import argparse

from .. import files
from ..board import ports
from ..board.install import install
from ..project import board_file
from ..project.contents import gather
from . import options


def arguments(parser: argparse.ArgumentParser) -> None:
    options.add_board_argument(parser, otherwise="the one on the board, or else pico")
    options.add_project_arguments(parser)
    options.add_port_argument(parser)
    parser.add_argument(
        "--force", action="store_true", help="replace files that were changed on the board"
    )
    parser.add_argument("--source", action="store_true", help="send .py files instead of .mpy")


def run(args: argparse.Namespace) -> int:
    program = files.find_program(args.main)
    if board := board_file.find(args.board, program):
        board_file.target(board, None)  # Refuses a faulty target line.
        print(board_file.announcement(board))
    project = gather(board, program, args.calibration)
    install(ports.find(args.port), project, force=args.force, as_source=args.source)
    return 0
