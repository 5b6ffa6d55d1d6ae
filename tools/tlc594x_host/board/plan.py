"""Decides all that `deploy` will do to a board's files, so that none of the user's work is lost."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cache
from itertools import count

from tlc594x import calibration

from .. import files
from ..errors import UserError, quoted
from ..project import board_file, boot_lines, bundle, records
from ..project.boot_lines import BOOT
from ..project.bundle import PACKAGE
from ..project.contents import MAIN, Project, check_calibration, with_bundled_board
from ..project.records import Records
from .disk import Disk

_LAST = board_file.NAME, MAIN  # After their modules and data


@dataclass
class Plan:
    """Its steps are taken in this order. After a cut at any of them, the records still hold."""

    records_before: dict[str, bytes] = field(default_factory=dict)
    moves: dict[str, str] = field(default_factory=dict)
    removals: list[str] = field(default_factory=list)
    writes: dict[str, bytes] = field(default_factory=dict)
    records_after: dict[str, bytes] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # For the user


class _Owner(Enum):
    """Whose the file is that the board holds."""

    DEPLOY = auto()
    USER = auto()  # It has been changed since it was sent.
    UNKNOWN = auto()


def folders_above(path: str) -> list[str]:
    return [path[: at + 1] for at, letter in enumerate(path) if letter == "/"]


def _obstacles(path: str) -> Iterator[str]:
    """What has the name of this file or its folders, or would be imported in its place."""
    yield from (folder[:-1] for folder in folders_above(path))
    if not path.endswith("/"):
        yield path + "/"
    stem, _, ending = path.rpartition(".")
    if ending in ("py", "mpy") and path not in (MAIN, BOOT):
        yield from (f"{stem}/", f"{stem}.py")
        if path.startswith("lib/"):
            top = stem.split("/")[1]
            yield from (f"{top}/", f"{top}.py", f"{top}.mpy")


def _unused(disk: Disk, pattern: str) -> str:
    names = map(pattern.format, count(1))
    return next(name for name in names if not (disk.exists(name) or disk.exists(name + "/")))


def _renaming(disk: Disk, path: str) -> str:
    """A command that gets a file or a folder out of the way, and loses nothing."""
    old = path.rstrip("/")
    new = _unused(disk, old.replace("{", "{{").replace("}", "}}") + ".{}")
    return "mpremote exec " + quoted(f'import os; os.rename("/{old}", "/{new}")')


def with_board_file(disk: Disk, project: Project, mcu: str) -> Project:
    if project.lacks_board and disk.exists(board_file.NAME):
        print("Using the board file that is on the board.")
    elif project.lacks_board:
        board_file.check_fit(board_file.DEFAULT, mcu)
        project = with_bundled_board(project)
        print(project.notes[0])
    if project.board:
        board_file.check_fit(project.board, mcu)
    return project


class _Planner:
    def __init__(self, disk: Disk, project: Project, driver: dict[str, bytes], force: bool) -> None:
        self.plan = Plan()
        self._disk, self._project, self._force = disk, project, force
        self._wanted = driver | project.contents
        self._stored = {name: disk.read(name) for name in (records.RECORD, records.BOARD_RECORD)}
        self._records = records.read_records(*self._stored.values())
        self._new_records = dict(self._records)
        self._old_boot = self._boot = disk.read(BOOT)
        self._unknown: list[str] = []
        self._conflicts: list[str] = []

    def decide(self, current: Collection[str]) -> None:
        wanted = self._wanted
        gone = list(self._records) if self._project.folder else []
        if f"{PACKAGE}/__init__.mpy" not in current and f"{PACKAGE}/__init__.py" not in current:
            gone += self._disk.below(PACKAGE + "/")
        for path in dict.fromkeys(gone):
            if path not in wanted:
                self._drop(path)
        doubtful = sorted((path for path in wanted if path not in current), key=_LAST.__contains__)
        for path in doubtful:
            self._send(path)
        if self._conflicts:
            names = " and ".join(self._conflicts)
            raise UserError(f"the board has another {names}, which --force replaces")
        self._keep_copies()
        self._check_way(doubtful)
        self._check_calibration()
        self._finish()

    def _held(self, path: str) -> str | None:
        if path != BOOT:
            return self._disk.digest(path)
        own_lines = records.mark(BOOT, self._old_boot)
        return None if own_lines == records.digest(b"") else own_lines

    def _owner(self, path: str, held: str | None) -> _Owner:
        source = files.FIRMWARE / path.removeprefix(PACKAGE + "/")
        if path.startswith(PACKAGE + "/") and (
            path.endswith((".mpy", "/"))
            or (source.is_file() and held == records.digest(source.read_bytes()))  # As from mip
        ):
            return _Owner.DEPLOY
        if held is None or held in self._records.get(path, ()):
            return _Owner.DEPLOY
        return _Owner.USER if path in self._records else _Owner.UNKNOWN

    def _drop(self, path: str) -> None:
        """A file that has left the folder, or the driver."""
        held, in_driver = self._held(path), path.startswith(PACKAGE + "/")
        owner = _Owner.DEPLOY if self._force and in_driver else self._owner(path, held)
        self._new_records.pop(path, None)
        if owner is _Owner.UNKNOWN:
            self._unknown.append(path)
        elif owner is _Owner.USER and in_driver:
            self._conflicts.append(path)
        elif owner is _Owner.USER:
            self.plan.notes.append(f"Keeping {path}, which was changed on the board.")
        elif held and path == BOOT:
            self._boot = b""
            self.plan.notes.append("Removing your lines from boot.py, which has left the folder.")
        elif held:
            self.plan.removals.append(path)
            if not (in_driver or path.endswith("/")):
                self.plan.notes.append(f"Removing {path}, which has left the folder.")

    def _send(self, path: str) -> None:
        data, held, whole = self._wanted[path], self._held(path), self._project.folder
        mark = records.mark(path, data)
        if held != mark and not self._force and (owner := self._owner(path, held)) != _Owner.DEPLOY:
            if mark in self._records.get(path, ()) or (path == board_file.NAME and not whole):
                self.plan.notes.append(
                    f"Keeping {path}, which was changed on the board; --force replaces it."
                )
                return
            # Release 0.1.0 sent the driver and the calibration without a record.
            may_be_ours = whole or path == calibration.FILE or path.startswith(PACKAGE + "/")
            unknown = owner is _Owner.UNKNOWN and may_be_ours
            (self._unknown if unknown else self._conflicts).append(path)
        if not bundle.is_compiled_driver(path):
            self._new_records[path] = {mark}
        if path == BOOT:
            self._boot = data
        elif held != mark or (
            path.endswith("/") and self.plan.removals
        ):  # Those may take it along.
            self.plan.writes[path] = data

    def _keep_copies(self) -> None:
        if self._unknown:
            folder = _unused(self._disk, "kept-{}")
            self.plan.moves = {path: f"{folder}/{path}" for path in self._unknown}
            names = (PACKAGE + "/" if p.startswith(PACKAGE) else p for p in self._unknown)
            self.plan.notes.append(
                f"No record tells whether you changed the board's {', '.join(dict.fromkeys(names))}"
                f", so a copy stays there in /{folder}."
            )

    def _check_way(self, paths: list[str]) -> None:
        ours = {*self._wanted, *(each for path in self._wanted for each in folders_above(path))}
        leaving = {*self.plan.removals, *self.plan.moves}

        @cache
        def stays(path: str) -> bool:
            if path.endswith("/"):
                return not leaving.issuperset(self._disk.below(path))
            return path not in leaving and self._disk.exists(path)

        for path in paths:
            for other in _obstacles(path):
                if other not in ours and not other.startswith(PACKAGE + "/") and stays(other):
                    raise UserError(
                        f"/{other} on the board would be taken in place of {path}. Rename one of "
                        f"them; for the board's, run `{_renaming(self._disk, other)}`"
                    )

    def _check_calibration(self) -> None:
        """One of the two may be new, while the other stays on the board."""
        name, writes = calibration.FILE, self.plan.writes
        if name in writes and not self._project.board:
            board = [self._disk.read(board_file.NAME)] * (not self._project.folder)
            self.plan.notes += check_calibration(writes[name], "the calibration", board)
        stays = name not in writes and name not in self.plan.removals
        if board_file.NAME in writes and stays and (stored := self._disk.read(name)):
            try:
                check_calibration(stored, f"{name} on the board", self._project.board_sources)
            except UserError as error:
                raise UserError(
                    f"{error}. Send one that fits, or run `{_renaming(self._disk, name)}`"
                ) from None

    def _finish(self) -> None:
        boot = boot_lines.boot_file(self._boot)
        if boot != self._old_boot or BOOT in self.plan.moves:
            self.plan.writes[BOOT] = boot
        both: Records = {
            path: self._records.get(path, set()) | self._new_records.get(path, set())
            for path in self._records | self._new_records
            if path not in self.plan.moves  # Until it has been moved, it is nobody's.
        }
        before = self._stored | {records.RECORD: records.record_files(both)[records.RECORD]}
        after = records.record_files(self._new_records)
        self.plan.records_before = {k: v for k, v in before.items() if v != self._stored[k]}
        self.plan.records_after = {k: after[k] for k in reversed(after) if after[k] != before[k]}


def make(
    disk: Disk,
    project: Project,
    driver: dict[str, bytes],
    force: bool,
    current: Collection[str] = (),
) -> Plan:
    """The `current` files are known to have been sent as they are now, and are not looked at."""
    planner = _Planner(disk, project, driver, force)
    planner.decide(current)
    return planner.plan
