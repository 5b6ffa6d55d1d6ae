"""The user's files that go onto a board, checked before any board is touched."""

import json
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from tlc594x import calibration

from .. import files
from ..errors import UserError, listing, quoted
from ..targets import TARGETS, check_chips
from . import board_file, boot_lines, bundle, driver_use, imports, records
from .calibration_file import read_calibration
from .folder import IGNORE, MOST_BYTES, Folder, check_is_project, is_project

MAIN = "main.py"
_MAKES_CHAIN = re.compile(r"\b(TLC594\d+|Matrix)\s*(\(|as\b)")
_LOADS_CALIBRATION = re.compile(r"\bcalibration(\s*\.\s*load|\s+(import|as))\b")


@dataclass(frozen=True)
class Policy:
    """What `deploy` may do to a board's files, beyond replacing those that it sent itself."""

    # The record names this as the source of each file that is sent. A project that has one is
    # whole: a file that it lacks is removed, if that came from a folder and is unchanged.
    origin: str | None = None
    # With these names, the board's own file stays if `deploy` did not leave it so.
    gives_way: Collection[str] = ()
    # With these names, a file that no record knows is kept as a copy. Any other needs --force.
    moves_aside: Collection[str] = ()
    # With these names, the version that is replaced does not come back from a folder.
    outdates: Collection[str] = ()


CIRCUIT = board_file.NAME, calibration.FILE  # They stay although a whole project lacks them.
_SINGLE_FILES = Policy(
    gives_way=[board_file.NAME],  # It is sent without being asked for.
    moves_aside=[calibration.FILE],  # Release 0.1.0 sent it without a record.
    outdates=[calibration.FILE],
)


@dataclass
class Project:
    board: Path | None
    folder: Path | None = None  # If it is all of one
    policy: Policy = _SINGLE_FILES
    contents: dict[str, bytes] = field(default_factory=dict)  # By path; a folder's ends in a slash.
    board_sources: list[bytes] = field(default_factory=list)  # The board file and its modules
    lacks_board: bool = False  # It has no board file and needs one: the board's, or the bundled.
    notes: list[str] = field(default_factory=list)  # For the user


def gather(
    folder: Path | None = None,
    board: str | None = None,
    main: str | None = None,
    calibration_file: Path | None = None,
) -> Project:
    """A whole folder, or else what --board, --main and --calibration name."""
    if folder and (board or main or calibration_file):
        raise UserError("a folder is taken whole, so leave out --board, --main and --calibration")
    try:
        project = _from_folder(folder) if folder else _from_options(board, main, calibration_file)
    except OSError as error:
        raise UserError(f"cannot read {error.filename} on this PC: {error.strerror}") from None
    if project.board:
        project.notes.insert(0, board_file.announcement(project.board))
        for chain in driver_use.chains(*project.board_sources):
            check_chips(1 if chain.chips is None else chain.chips, f"{project.board}: chips")
        if data := project.contents.get(calibration.FILE):
            name = str(calibration_file or calibration.FILE)
            project.notes += check_calibration(data, name, project.board_sources)
        project.notes += unloaded_calibration(project.contents, project.board_sources)
    return project


def _program(path: Path, name: str, board: Path | None) -> bytes:
    """A user's MicroPython file, refused here if the board could not compile it."""
    source = files.read_source(path).encode()
    target = board and board_file.known_target(board)
    bundle.check_compiles(source, name, TARGETS[target].mcu if target else None)
    return source


def _calibration(path: Path) -> bytes:
    read_calibration(path, None)
    return files.read_source(path).encode()


def _from_folder(root: Path) -> Project:
    check_is_project(root)
    paths = dict(Folder(root).walk())
    project = Project(root / board_file.NAME if paths.get(board_file.NAME) else None, root)
    if left_out := [path for path, sent in paths.items() if not sent]:
        project.notes.append(f"Left out: {listing(left_out)}.")
    if not paths.get(MAIN):
        project.notes.append(f"The folder has no {MAIN}, so it brings no program.")
    if project.board:
        board_file.known_target(project.board)  # Refuses a faulty target line.
    room = MOST_BYTES
    for path in filter(paths.get, paths):
        try:
            room -= (root / path).stat().st_size
            if room < 0 or not path.isprintable():
                raise UserError(f"no board can hold {path}")
            project.contents[path] = _read(root, path, project.board)
        except UserError as error:
            if path in (MAIN, board_file.NAME):
                raise
            raise UserError(f"{error}. If it is not for the board, list it in {IGNORE}") from None
    project.policy = Policy(records.origin(root), moves_aside=set(project.contents))
    boot_lines.boot_file(project.contents.get(boot_lines.BOOT, b""))  # Refuses unpaired lines.
    for path in project.contents:
        stem = path.removesuffix(".py").removesuffix(".mpy")
        beside = stem != path and any(other.startswith(stem + "/") for other in project.contents)
        if beside and path not in (MAIN, boot_lines.BOOT):
            raise UserError(f"MicroPython would import {stem}/ in place of {path}; rename one")
    if project.board:
        project.board_sources = board_file.sources(project.board, [root])
        if not any(path.endswith(".mpy") for path in project.contents):
            board_file.check_makes_leds(project.board, project.board_sources)
    if paths.get(calibration.FILE) and driver_use.loads_calibration(*project.board_sources):
        project.contents[calibration.FILE] = _calibration(root / calibration.FILE)
    return project


def _read(root: Path, path: str, board: Path | None) -> bytes:
    if path.endswith(".py"):
        return _program(root / path, path, board)
    return b"" if path.endswith("/") else (root / path).read_bytes()


def _from_options(named: str | None, main: str | None, calibration_file: Path | None) -> Project:
    program = files.find_program(main)
    project = Project(board := board_file.find(named, program))
    roots = imports.folders(program)
    programs = {name: path for name, path in ((board_file.NAME, board), (MAIN, program)) if path}
    paths = dict(programs)
    for importer in programs.values():
        modules = imports.needed_by(importer, roots)
        for name in modules.keys() & {MAIN, boot_lines.BOOT}:
            if not (program and modules[name].resolve() == program.resolve()):
                raise UserError(
                    f"{importer} imports {modules[name]}, but the board keeps that name for a "
                    "file that it runs at start-up; rename the module"
                )
        if modules:
            project.notes.append(f"{importer.name} brings {', '.join(sorted(modules))}.")
        paths |= modules
    project.contents = {name: _program(path, path.name, board) for name, path in paths.items()}
    if board:
        project.board_sources = board_file.sources(board, roots)
        board_file.check_makes_leds(board, project.board_sources)
    else:
        project.lacks_board = not makes_its_own_chain(project.contents)
    if calibration_file:
        paths[calibration.FILE] = calibration_file
        project.contents[calibration.FILE] = _calibration(calibration_file)
    if program or is_project(roots[0]):
        project.notes += _left_beside(roots[0], {path.resolve() for path in paths.values()})
    return project


def makes_its_own_chain(sources: dict[str, bytes]) -> bool:
    return (
        bool(_MAKES_CHAIN.search(driver_use.code(*sources.values())))
        and not any("board" in imports.imported(source) for source in sources.values())
        and not driver_use.leaves_leds_to_boot(sources[MAIN])
    )


def _left_beside(root: Path, sent: set[Path]) -> list[str]:
    folder = Folder(root)

    def stays(path: str) -> bool:
        here = (root / path).resolve()
        if folder.leaves_out(path) or here in sent:
            return False
        partly_sent = any(here in each.parents for each in sent)
        return not partly_sent or any(map(stays, folder.entries(path)))

    names = listing(list(filter(stays, folder.entries())))
    if not names:
        return []
    return [f"Not sent: {names}. Naming the folder, {quoted(root)}, sends it whole."]


def with_bundled_board(project: Project) -> Project:
    source = board_file.DEFAULT.read_bytes()
    notes = [board_file.announcement(board_file.DEFAULT), *project.notes]
    if data := project.contents.get(calibration.FILE):
        notes += check_calibration(data, "the calibration", [source])
    contents = project.contents | {board_file.NAME: source}
    return Project(board_file.DEFAULT, contents=contents, board_sources=[source], notes=notes)


def check_hides_nothing(paths: Collection[str], own_modules: Collection[str]) -> None:
    """A file in the root is imported before a module that the board itself has."""
    for path in paths:
        module = re.fullmatch(r"(\w+)(/__init__)?\.m?py", path)
        if module and module[1] in own_modules and module[1] not in ("board", "boot", "main"):
            raise UserError(
                f"{path} would hide the board's own {module[1]} module. If it is for the "
                f"simulator, move it to {imports.STAND_INS}/; if not, give it another name"
            )


def unloaded_calibration(contents: dict[str, bytes], board_sources: Collection[bytes]) -> list[str]:
    """A note for the user, if these files have a calibration that none of them would load."""
    programs = [*board_sources, *(data for path, data in contents.items() if path.endswith(".py"))]
    if calibration.FILE not in contents:
        return []
    code = driver_use.code(*programs)
    if _LOADS_CALIBRATION.search(code) and "dot_correction" in code:
        return []
    return [
        f"The board file does not load {calibration.FILE} into the chain, so that has no effect. "
        "Give the chain `dot_correction=calibration.load(CHIP)`."
    ]


def check_calibration(data: bytes, name: str, board_sources: Collection[bytes]) -> list[str]:
    """Refuse a calibration with which the board file would fail. Return any note for the user."""
    if not driver_use.loads_calibration(*board_sources):
        return []
    try:
        stored = json.loads(data)
        chip, chips = stored["chip"], len(stored["dot_correction"]) // 16
    except (ValueError, LookupError, TypeError):
        raise UserError(f"{name} is not a calibration file") from None
    chains = driver_use.chains(*board_sources)
    lengths = [chain.chips for chain in chains if chain.chip == chip]
    if not chains or None in lengths:
        return [f"The board file does not show its chain's length, so {name} is not checked."]
    if chips not in (*lengths, sum(filter(None, lengths))):  # Chains may share one file.
        has = " and ".join(f"{chain.chips or 'some'} x {chain.chip}" for chain in chains)
        raise UserError(f"{name} is for {chips} x {chip}, but the board file has {has}")
    return []
