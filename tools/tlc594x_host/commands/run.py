"""`tlc594x run`: deploys a folder, shows what its program prints, and does so at every save."""

import argparse
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from watchfiles import watch

from ..board import ports, start
from ..board.install import Installer
from ..board.link import Link
from ..errors import UserError, printable, say
from ..project.contents import gather
from ..project.folder import IGNORE, Folder, check_is_project
from . import options

_SETTLE_MS = 20  # An editor saves in several steps.
_RETRY_S = 0.5


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, default=Path(), help="default: this one")
    options.add_deploy_arguments(parser)


def _complain(error: Exception) -> None:
    print(f"tlc594x run: {printable(error)}", file=sys.stderr, flush=True)


def _saves(root: Path) -> Iterator[bool]:
    """Moment by moment, whether the project has been saved. At first, it counts as saved."""
    root = root.resolve()
    moments = watch(root, watch_filter=None, step=_SETTLE_MS, rust_timeout=1, yield_on_timeout=True)
    next(moments)  # From here on, no save is missed.
    yield True
    for changes in moments:
        changed = [Path(path) for _, path in changes if not Path(path).is_dir()]
        paths = [path.relative_to(root).as_posix() for path in changed if root in path.parents]
        try:
            yield IGNORE in paths or (bool(paths) and not all(map(Folder(root).leaves_out, paths)))
        except UserError as error:
            _complain(error)


class _Loop:
    def __init__(self, args: argparse.Namespace) -> None:
        self._args = args
        self._saves = _saves(args.folder)
        self._notes: list[str] = []
        self.output: start.Output | None = None  # Of the saved program, if it has been started
        self.reached_board = False

    def attend(self, link: Link) -> None:
        """Until the link fails."""
        self.reached_board = True
        installer = Installer(link, force=self._args.force, as_source=self._args.source)
        listener = start.Output(link)
        while True:
            if next(self._saves):
                self.output = None
                try:
                    listener = self.output = self._deploy(link, installer)
                except (UserError, FileNotFoundError) as error:  # An editor's file may vanish.
                    _complain(error)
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
        return start.Output(link)


def run(args: argparse.Namespace) -> int:
    check_is_project(args.folder)
    port, loop, told = ports.find(args.port), _Loop(args), False
    print(f"Watching {args.folder.resolve()}. Each save deploys it again, and Ctrl-C ends.")
    try:
        while True:
            try:
                with ports.opened(port) as link:
                    told = False
                    loop.attend(link)
            except UserError as error:  # A reset takes the port away for a while.
                if not loop.reached_board:
                    raise
                if not told:
                    _complain(error)
                told = True
                time.sleep(_RETRY_S)
    except KeyboardInterrupt:
        if not loop.output or loop.output.failed:
            print("\nStopped. The folder's program has failed, or was not started.")
            return 1
        state = "has ended" if loop.output.ended else "goes on"
        print(f"\nStopped watching. The program on the board {state}.")
        return 0
