"""The user's files that `flash` and `deploy` send, checked before any board is touched."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from tlc594x import calibration

from .. import files
from ..errors import UserError
from ..targets import check_chips
from . import board_file, bundle, imports, reading
from .calibration_file import read_calibration


@dataclass(frozen=True)
class Project:
    board: Path | None  # None leaves the choice to what the board holds.
    contents: dict[str, bytes]  # By path on the board
    board_modules: list[bytes]  # Those that the board file imports


def gather(board: Path | None, program: Path | None, calibration_file: Path | None) -> Project:
    roots = imports.folders(program)
    named = {board_file.NAME: board, "main.py": program}
    programs = {name: path for name, path in named.items() if path}
    contents = {name: bundle.read_program(path) for name, path in programs.items()}
    needs = {name: imports.needed_by(path, roots) for name, path in programs.items()}
    for importer, modules in needs.items():
        for name, path in modules.items():
            if name in ("main.py", "boot.py") and not (program and path.samefile(program)):
                raise UserError(
                    f"{programs[importer]} imports {path}, but the board keeps that name for a "
                    "file that it runs at start-up; rename the module"
                )
            contents[name] = bundle.read_program(path)
        if modules:
            print(f"{programs[importer].name} brings {', '.join(sorted(modules))}.")
    if calibration_file:
        read_calibration(calibration_file, None)
        contents[calibration.FILE] = files.read_source(calibration_file).encode()
    board_modules = [contents[name] for name in needs.get(board_file.NAME, ())]
    if board:
        board_file.check_makes_leds(board, program)
        sources = [contents[board_file.NAME], *board_modules]
        for chain in reading.chains(*sources):
            check_chips(1 if chain.chips is None else chain.chips, f"{board}: chips")
        if calibration_file:
            check_calibration(contents[calibration.FILE], str(calibration_file), sources)
    return Project(board, contents, board_modules)


def check_calibration(data: bytes, name: str, board_sources: Collection[bytes]) -> None:
    """Refuse a calibration with which the board file would fail."""
    if not reading.loads_calibration(*board_sources):
        return
    try:
        stored = json.loads(data)
        chip, chips = stored["chip"], len(stored["dot_correction"]) // 16
    except (ValueError, LookupError, TypeError):
        raise UserError(f"{name} is not a calibration file") from None
    chains = reading.chains(*board_sources)
    lengths = [chain.chips for chain in chains if chain.chip == chip]
    if not chains or None in lengths:
        print(f"The board file does not show its chain's length, so {name} is not checked.")
    elif chips not in (*lengths, sum(filter(None, lengths))):  # Chains may share one file.
        has = " and ".join(f"{chain.chips or 'some'} x {chain.chip}" for chain in chains)
        raise UserError(f"{name} is for {chips} x {chip}, but the board file has {has}")
