"""Decides what `deploy` writes beside the driver, so that none of the user's work is lost."""

from collections.abc import Iterator

from tlc594x import calibration

from ..errors import UserError
from ..project import board_file, bundle
from ..project.contents import Project, check_calibration
from .disk import Disk


def _hiders(path: str) -> Iterator[str]:
    """What MicroPython would import in place of the module or package that holds this file."""
    top = path.removeprefix("lib/").partition("/")[0]
    name = top.removesuffix(".py")
    if path.startswith("lib/"):
        yield from (name, f"{name}.py", f"{name}.mpy")
    if top != name:
        yield path.removesuffix(".py")


def files_to_write(disk: Disk, project: Project, mcu: str, force: bool) -> dict[str, bytes]:
    """The user's files, our records of them, and last boot.py."""
    wanted = dict(project.contents)
    records = bundle.read_records(disk.read(bundle.RECORD), disk.read(bundle.BOARD_RECORD))

    def may_replace(path: str) -> bool:
        # Earlier releases kept no record of the calibration, and always replaced it.
        if force or (path == calibration.FILE and path not in records):
            return True
        return disk.digest(path) in (None, bundle.digest(wanted[path]), records.get(path))

    if project.board:
        board_file.check_fit(project.board, mcu)
        if not may_replace(board_file.NAME):
            print("Keeping board.py, which was edited on the board; --force replaces it.")
            del wanted[board_file.NAME]
    elif disk.exists(board_file.NAME):
        print("Using the board file that is on the board.")
    else:
        board_file.check_fit(board_file.DEFAULT, mcu)
        print(board_file.announcement(board_file.DEFAULT))
        wanted[board_file.NAME] = bundle.read_program(board_file.DEFAULT)

    if changed := [path for path in wanted if not may_replace(path)]:
        raise UserError(f"the board has another {' and '.join(changed)}, which --force replaces")
    for path in wanted.keys() - {"main.py", calibration.FILE}:
        if hider := next(filter(disk.exists, _hiders(path)), None):
            raise UserError(
                f"/{hider} on the board would be imported in place of {path}; "
                f"remove it with `mpremote rm -r :{hider}`"
            )

    board = wanted.get(board_file.NAME) or disk.read(board_file.NAME)
    sources = [board, *project.board_modules]
    if calibration.FILE in wanted:
        check_calibration(wanted[calibration.FILE], "the calibration", sources)
    elif board_file.NAME in wanted and (stored := disk.read(calibration.FILE)):
        try:
            check_calibration(stored, f"{calibration.FILE} on the board", sources)
        except UserError as error:
            raise UserError(
                f"{error}; give --calibration, or remove it with `mpremote rm :{calibration.FILE}`"
            ) from None
    return bundle.beside_driver(wanted, records, bundle.boot_file(disk.read("boot.py")))
