"""`tlc594x deploy`: installs the driver and a project on a board that runs MicroPython."""

import argparse

from ..board import ports
from ..board.install import deploy
from ..errors import say
from ..project.contents import gather
from . import options


def arguments(parser: argparse.ArgumentParser) -> None:
    options.add_project_arguments(parser)
    options.add_board_argument(parser, otherwise="the one on the board, or else pico")
    options.add_deploy_arguments(parser)


def run(args: argparse.Namespace) -> int:
    project = gather(args.folder, args.board, args.main, args.calibration)
    say(*project.notes)
    deploy(ports.find(args.port), project, force=args.force, as_source=args.source)
    return 0
