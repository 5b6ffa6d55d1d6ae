"""`tlc594x run`: deploys a folder, shows what its program prints, and does so at every save."""

import argparse
import sys
import time
from contextlib import suppress
from pathlib import Path

from ..board import ports, start, terminal
from ..board.install import Installer
from ..board.link import Link
from ..errors import UserError, printable, say
from ..project.contents import gather
from ..project.folder import WATCHING, check_is_project
from ..project.watcher import State, Watcher
from . import options

_RETRY_S = 0.5


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, default=Path(), help="default: this one")
    options.add_deploy_arguments(parser)


def _complain(error: Exception) -> None:
    print(f"tlc594x run: {printable(error)}", file=sys.stderr, flush=True)


class _Loop:
    def __init__(self, args: argparse.Namespace) -> None:
        self._args = args
        self._watcher = Watcher(args.folder)
        self._done: State | None = None  # The folder as it was last sent, or refused
        self._typed = terminal.typed_lines()
        self._notes: list[str] = []
        self.output: start.Output | None = None  # Of the saved program, if it has been started
        self.reached_board = False

    def attend(self, link: Link) -> None:
        """Until the link fails. A deploy that this cuts short is made again on the next link."""
        self.reached_board = True
        installer = Installer(link, force=self._args.force, as_source=self._args.source)
        listener = start.Output(link)
        while True:
            if (state := self._watcher.state()) != self._done:
                self.output = self._done = None
                try:
                    listener = self.output = self._deploy(link, installer)
                except UserError as error:
                    _complain(error)
                self._done = state
            if not self._typed.empty():
                listener.type(
                    self._typed.get(), is_shown=sys.stdin.isatty() and sys.stdout.isatty()
                )
            listener.show()

    def _deploy(self, link: Link, installer: Installer) -> start.Output:
        project = gather(self._args.folder)
        say(*(note for note in project.notes if note not in self._notes))
        self._notes = project.notes
        has_main = installer.install(project)
        start.boot(link)
        if has_main:
            return start.Program(link)
        link.leave()
        return start.Output(link, ended=True)


def _follow(port: str, loop: _Loop) -> None:
    """For ever. A reset or a pulled cable takes the port away for a while."""
    told = locked_out = False
    while True:
        try:
            with ports.opened(port) as link:
                told = False
                loop.attend(link)
        except UserError as error:
            if not loop.reached_board or (locked_out and isinstance(error, ports.LockedOut)):
                raise
            if not told:
                _complain(error)
                told, locked_out = True, isinstance(error, ports.LockedOut)
            time.sleep(_RETRY_S)


def run(args: argparse.Namespace) -> int:
    check_is_project(args.folder)
    port = ports.find(args.port)
    args.folder = args.folder.resolve()  # A folder that takes its place is followed.
    say(f"Watching {args.folder}. {WATCHING}")
    loop = _Loop(args)
    with suppress(KeyboardInterrupt):
        _follow(port, loop)
    if not loop.output:
        print("\nStopped before the folder's program was started.")
        return 1
    if loop.output.failed or loop.output.was_reset:
        what = "program has failed" if loop.output.failed else "board was reset or unplugged"
        print(f"\nStopped. The {what} since the last deploy.")
        return 1
    state = "has ended" if loop.output.ended else "goes on"
    print(f"\nStopped watching. The program on the board {state}.")
    return 0
