"""The rule for a project's folder: all of it is the board's disk, but for what this leaves out."""

from collections.abc import Iterator
from pathlib import Path

from pathspec import GitIgnoreSpec

from .. import files
from ..errors import UserError
from . import bundle, imports, records

IGNORE = ".boardignore"
MOST_BYTES = 32 << 20  # No board has more flash.
# The last few are the tools' own on a board, and so in a folder that was copied from one.
_NEVER = GitIgnoreSpec.from_lines(
    [".*", "__pycache__/", f"/{imports.STAND_INS}/"]
    + [f"/{path}" for path in (bundle.PACKAGE, records.RECORD, records.BOARD_RECORD)]
    + [f"/{path}" for path in bundle.BOOT_NOTES]
)
# What editors, Windows and Office leave in a folder. A `!` line in IGNORE takes one back.
_STRAYS = r"""
    /typings/ /pyproject.toml /pyrightconfig.json /mypy.ini /uv.lock /requirements.txt
    *.code-workspace *.sublime-* \#*# *~ *.bak *.orig *.swp *___jb_*___ nohup.out
    *[Tt]humbs.db [Dd]esktop.ini ~$* *.lnk *:Zone.Identifier $RECYCLE.BIN/ __MACOSX/
    System?Volume?Information/
"""
WATCHING = "Each save deploys it again, and Ctrl-C ends."  # The end of the first line of `run`


def is_project(folder: Path) -> bool:
    return (folder / "board.py").is_file() or (folder / "main.py").is_file()


def check_is_project(root: Path) -> None:
    if not root.is_dir():
        advice = "; to send one program, give it to --main" if root.is_file() else ""
        raise UserError(f"{root} is not a folder{advice}")
    if not is_project(root):
        raise UserError(f"{root.resolve()} is no project, as it has no board.py and no main.py")


class Folder:
    """Paths are those on the board, and a folder's ends in a slash."""

    def __init__(self, root: Path) -> None:
        self.root = root
        text = files.read_source(root / IGNORE) if (root / IGNORE).is_file() else ""
        try:
            self._ignored = GitIgnoreSpec.from_lines(_STRAYS.split() + text.splitlines())
        except ValueError as error:
            raise UserError(f"{root / IGNORE}: {error}") from None

    def leaves_out(self, path: str) -> bool:
        return (
            _NEVER.match_file(path)
            or self._ignored.match_file(path)
            or (self.root / path / "pyvenv.cfg").is_file()
            or self._is_log_of_run(self.root / path)
        )

    def _is_log_of_run(self, file: Path) -> bool:
        """As from `run | tee FILE`. Each deploy changes it, which would cause the next."""
        if not file.is_file() or file.stat().st_size > MOST_BYTES:
            return False
        data = file.read_bytes()
        return any(WATCHING.encode(code) in data for code in ("utf-8", "utf-16-le"))

    def entries(self, folder: str = "") -> list[str]:
        found = sorted((self.root / folder).iterdir())
        return [folder + entry.name + ("/" if entry.is_dir() else "") for entry in found]

    def walk(self, folder: str = "") -> Iterator[tuple[str, bool]]:
        """Each path, and whether it is sent. A folder is named if it is left out or empty."""
        here = self.root / folder
        # By name, since some network drives give every file the same number.
        if here.resolve() in [(self.root / above).resolve() for above in Path(folder).parents]:
            raise UserError(f"{here} leads back to a folder above it; list it in {IGNORE}")
        empty = True
        for path in self.entries(folder):
            sent = not self.leaves_out(path)
            empty = empty and not sent
            yield from self.walk(path) if sent and path.endswith("/") else [(path, sent)]
        if empty and folder:
            yield folder, True
