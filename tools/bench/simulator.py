"""How fast the simulator is on this PC."""

import time
from collections.abc import Iterator
from pathlib import Path
from shutil import copy
from tempfile import TemporaryDirectory

from tlc594x_host import files, simulate

_CASES = Path(__file__).with_name("cases")


def _rate(folder: Path, seconds: float) -> float:
    with simulate(folder) as board:
        began = time.process_time()
        board.run(seconds)
        return seconds / (time.process_time() - began)


def _alone(program: Path, seconds: float, board_file: Path | None = None) -> float:
    with TemporaryDirectory() as folder:
        copy(program, Path(folder, "main.py"))
        if board_file:
            copy(board_file, Path(folder, "board.py"))
        return _rate(Path(folder), seconds)


def simulator(*_: object) -> Iterator[tuple[str, ...]]:
    rates = {
        "A day of a plate's program, 12 chips": _rate(_CASES / "plate_day", 86_400),
        "A cube of 12 chips by 8 rows": _alone(_CASES / "cube.py", 2),
        "A loop that polls a button": _alone(
            _CASES / "poll_button.py", 20, files.BOARDS / "pico.py"
        ),
        "The example `rainbow`": _alone(
            files.EXAMPLES / "rainbow.py", 3.8, files.BOARDS / "pico.py"
        ),
    }
    yield "The simulator", "Simulated seconds for each second of CPU"
    yield from ((label, f"{rate:.1f}") for label, rate in rates.items())
