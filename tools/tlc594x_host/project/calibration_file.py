"""Reads and writes calibration files."""

import io
import json
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from tlc594x import calibration

from ..errors import UserError
from ..files import check_output, write_whole

_MAX_FILE_BYTES = 1 << 18


class Calibration(NamedTuple):
    dot_correction: list[int]
    light: list[float | None]  # Of each channel at 4095, in the unit of the readings
    rounds: list[str]  # A fingerprint of each set of readings that has gone into it


def _refuse(constant: str) -> NoReturn:
    raise ValueError(f"it holds {constant}, which is no JSON that the board can read")


def _parsed(data: bytes | bytearray) -> Any:
    return json.loads(data, parse_constant=_refuse)


def read_calibration(path: Path, chip: str | None) -> Calibration:
    """It is checked by the same code that reads it on the board."""
    try:
        if path.stat().st_size > _MAX_FILE_BYTES:
            raise ValueError("too large for a calibration file")
        stored = _parsed(path.read_bytes())
        light = calibration._light(stored, chip)  # noqa: SLF001
    except (ValueError, RecursionError) as error:
        raise UserError(f"{path}: {error}") from None
    rounds = stored.get("rounds")
    return Calibration(stored["dot_correction"], light, rounds if type(rounds) is list else [])


def _is_calibration(start: bytes) -> bool:
    try:
        return bool(calibration._values(_parsed(calibration._head(io.BytesIO(start))), None))  # noqa: SLF001
    except (ValueError, RecursionError):
        return False


def save_calibration(path: Path, chip: str, new: Calibration) -> None:
    """A board's load() reads only the first line."""
    check_output(path, "a calibration", _is_calibration)
    head = {"format": calibration.FORMAT, "chip": chip, "dot_correction": new.dot_correction}
    light = [value and float(f"{value:.5g}") for value in new.light]
    lines = json.dumps(head)[:-1], json.dumps({"light": light, "rounds": new.rounds})[1:]
    write_whole(path, (",\n ".join(lines) + "\n").encode())
