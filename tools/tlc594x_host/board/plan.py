"""Decides all that `deploy` will do to a board's files, so that none of the user's work is lost."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cache
from itertools import count

from tlc594x import calibration

from .. import files
from ..errors import UserError, listing, quoted
from ..project import board_file, boot_lines, bundle, records
from ..project.boot_lines import BOOT
from ..project.bundle import PACKAGE
from ..project.contents import (
    CIRCUIT,
    MAIN,
    Project,
    check_calibration,
    unloaded_calibration,
    with_bundled_board,
)
from ..project.records import Records
from .disk import Disk

_LAST = board_file.NAME, MAIN  # After their modules and data


@dataclass
class Plan:
    """Its steps are taken in this order. After a cut at any of them, the records still hold."""

    removals: list[str] = field(default_factory=list)  # First, since the disk may be full
    records_before: dict[str, bytes] = field(default_factory=dict)
    moves: dict[str, str] = field(default_factory=dict)  # One that is replaced moves only then.
    writes: dict[str, bytes] = field(default_factory=dict)
    records_after: dict[str, bytes] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # For the user


class _Owner(Enum):
    """Whose the file is that the board holds."""

    DEPLOY = auto()
    USER = auto()  # It has been changed since it was sent.
    UNKNOWN = auto()


def _in_driver(path: str) -> bool:
    return path.startswith(PACKAGE + "/")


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


def _unused(disk: Disk, pattern: str, taken: Collection[str] = ()) -> str:
    names = (name for name in map(pattern.format, count(1)) if name not in taken)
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
        self._policy = project.policy
        self._wanted = driver | project.contents
        self._stored = {name: disk.read(name) for name in (records.RECORD, records.BOARD_RECORD)}
        self._records = records.read_records(*self._stored.values())
        self._new_records = dict(self._records)
        self._old_boot = self._boot = disk.read(BOOT)
        self._unknown: list[str] = []
        self._conflicts: list[str] = []

    def decide(self, current: Collection[str]) -> None:
        wanted = self._wanted
        of_driver = [path for path in self._records if _in_driver(path)]
        if f"{PACKAGE}/__init__.mpy" not in current and f"{PACKAGE}/__init__.py" not in current:
            of_driver += self._disk.below(PACKAGE + "/")
        for path in dict.fromkeys(of_driver):
            if path not in wanted:
                self._drop_from_driver(path)
        if self._policy.origin:
            self._drop_what_the_project_lacks()
        doubtful = sorted((path for path in wanted if path not in current), key=_LAST.__contains__)
        for path in doubtful:
            self._send(path)
        if self._conflicts:
            names = " and ".join(self._conflicts)
            raise UserError(
                f"the board has another {names}, which --force replaces. To save a file first, "
                "run `mpremote cp :FILE COPY`"
            )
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
        if _in_driver(path) and (
            path.endswith("/")
            or bundle.is_compiled_driver(path)
            or (source.is_file() and held == records.digest(source.read_bytes()))  # As from mip
        ):
            return _Owner.DEPLOY
        if held is None or held in self._records.get(path, ()):
            return _Owner.DEPLOY
        return _Owner.USER if path in self._records else _Owner.UNKNOWN

    def _drop_from_driver(self, path: str) -> None:
        held = self._held(path)
        owner = _Owner.DEPLOY if self._force else self._owner(path, held)
        self._new_records.pop(path, None)
        if owner is _Owner.UNKNOWN:
            self._unknown.append(path)
        elif owner is _Owner.USER:
            self._conflicts.append(path)
        elif held:
            self.plan.removals.append(path)

    def _drop_what_the_project_lacks(self) -> None:
        lacking: dict[str, str] = {}  # With the hashes of what the board holds
        for path in dict.fromkeys([*CIRCUIT, MAIN, *self._records]):
            if path not in self._wanted and not _in_driver(path):
                if held := self._held(path):
                    lacking[path] = held
                else:
                    self._new_records.pop(path, None)
        origins = {p: records.origins(self._records.get(p, set()), lacking[p]) for p in lacking}
        from_here = {path for path in lacking if self._policy.origin in origins[path]}
        # A board file or a program that stays may need whatever another folder has sent.
        board_file_stays = board_file.NAME in lacking and not self._force
        replaces_all = not (board_file_stays or (MAIN in lacking and MAIN not in from_here))
        circuit, others = [], []
        for path, held in lacking.items():
            owner = self._owner(path, held)
            if path in CIRCUIT and not self._force:
                circuit.append(path)
            elif path in CIRCUIT:
                self._remove(path, keep_copy=not origins[path])
            elif path in from_here or (origins[path] and replaces_all):
                self._remove(path)
            elif owner is _Owner.DEPLOY:
                others.append(path)
            elif owner is _Owner.USER and (remarks := records.remarks(self._records[path])):
                self._new_records[path] = self._records[path] - remarks  # So this is said once.
                self.plan.notes.append(f"Keeping {path}, which was changed on the board.")
        if circuit:
            self.plan.notes.append(
                f"Keeping the circuit's {' and '.join(circuit)}, which this folder lacks; "
                "--force removes such files."
            )
        if others:
            self.plan.notes.append(
                f"Keeping {listing(others)}, which came from elsewhere or from an older release. "
                "`mpremote rm :FILE` removes a file."
            )

    def _remove(self, path: str, keep_copy: bool = False) -> None:
        self._new_records.pop(path, None)
        if path == BOOT:
            self._boot = b""
            self.plan.notes.append("Removing your lines from boot.py, which the project lacks.")
        else:
            (self._unknown if keep_copy else self.plan.removals).append(path)
            if not path.endswith("/"):
                self.plan.notes.append(f"Removing {path}, which the project lacks.")

    def _send(self, path: str) -> None:
        data, held = self._wanted[path], self._held(path)
        mark, marks = records.mark(path, data), self._records.get(path, set())
        if held != mark and held and not self._force and not self._may_replace(path, held, mark):
            return
        if held == mark:  # Nothing is sent, so the record gains nothing.
            new = {each for each in marks if each.startswith((mark, records.remark(mark)))}
        else:
            new = {mark} if _in_driver(path) else records.of_sent(mark, self._policy.origin)
        if path in self._policy.outdates:
            new |= {each for each in marks if each.endswith(records.OUTDATED)}
            if held:
                new.add(records.remark(held, records.OUTDATED))
        new.discard(records.remark(mark, records.OUTDATED))
        if new and not bundle.is_compiled_driver(path):
            self._new_records[path] = new
        else:
            self._new_records.pop(path, None)
        may_go_with_its_files = path.endswith("/") and self.plan.removals
        if path == BOOT:
            self._boot = data
        elif held != mark or may_go_with_its_files:
            self.plan.writes[path] = data

    def _may_replace(self, path: str, held: str, mark: str) -> bool:
        """The board holds another version. If the plan is to keep a copy, that counts as yes."""
        owner, marks = self._owner(path, held), self._records.get(path, set())
        if records.remark(mark, records.OUTDATED) in marks and path not in self._policy.outdates:
            why = "which --calibration sent to replace this folder's"
        elif owner is _Owner.DEPLOY:
            if not (_in_driver(path) or records.was_sent(marks, held)):
                self._unknown.append(path)
            return True
        elif mark in marks or path in self._policy.gives_way:
            why = "which was changed on the board"
        elif owner is _Owner.UNKNOWN and (path in self._policy.moves_aside or _in_driver(path)):
            self._unknown.append(path)
            return True
        else:
            self._conflicts.append(path)
            return False
        self.plan.notes.append(f"Keeping {path}, {why}; --force replaces it.")
        return False

    def _keep_copies(self) -> None:
        if self._unknown:
            coming = {path.partition("/")[0] for path in (*self._wanted, *self._records)}
            folder = _unused(self._disk, "kept-{}", coming)
            self.plan.moves = {path: f"{folder}/{path}" for path in self._unknown}
            names = (PACKAGE + "/" if _in_driver(p) else p for p in self._unknown)
            self.plan.notes.append(
                f"The board's {listing(list(dict.fromkeys(names)))} may hold work of yours, "
                f"so it is moved into the board's folder /{folder}."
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
                if other not in ours and not _in_driver(other) and stays(other):
                    raise UserError(
                        f"/{other} on the board would be taken in place of {path}. Rename one of "
                        f"them; for the board's, run `{_renaming(self._disk, other)}`"
                    )

    def _check_calibration(self) -> None:
        """One of the two may be new, while the other stays on the board."""
        name, writes = calibration.FILE, self.plan.writes
        leaving = {*self.plan.removals, *self.plan.moves}
        if name in writes and not self._project.board and board_file.NAME not in leaving:
            board = [self._disk.read(board_file.NAME)]
            self.plan.notes += check_calibration(writes[name], "the calibration", board)
            self.plan.notes += unloaded_calibration(self._project.contents, board)
        stays = name not in writes and name not in leaving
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
            if path in self._records or path not in self.plan.moves  # Else it is nobody's as yet.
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
