"""Reads and writes calibration files."""

import json
from pathlib import Path
from typing import NoReturn

from tlc594x import calibration

from ..errors import UserError
from ..files import check_output, write_whole

_MAX_FILE_BYTES = 1 << 16


def _refuse(constant: str) -> NoReturn:
    raise ValueError(f"it holds {constant}, which is no JSON that the board can read")


def _values(data: bytes, chip: str | None) -> list[int]:
    stored = json.loads(data, parse_constant=_refuse)
    return calibration._values(stored, chip)  # noqa: SLF001


def read_calibration(path: Path, chip: str | None) -> list[int]:
    """A calibration file's values, checked by the same code that reads them on the board."""
    try:
        if path.stat().st_size > _MAX_FILE_BYTES:
            raise ValueError("too large for a calibration file")
        return _values(path.read_bytes(), chip)
    except (ValueError, RecursionError) as error:
        raise UserError(f"{path}: {error}") from None


def _is_calibration(data: bytes) -> bool:
    try:
        return bool(_values(data, None))
    except (ValueError, RecursionError):
        return False


def save_calibration(path: Path, chip: str, levels: list[int]) -> None:
    check_output(path, "a calibration", _is_calibration)
    text = json.dumps({"format": calibration.FORMAT, "chip": chip, "dot_correction": levels})
    write_whole(path, f"{text}\n".encode())
