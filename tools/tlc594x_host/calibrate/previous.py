"""Reads `--from`: the dot correction that was in use while measuring."""

import json
from contextlib import suppress
from pathlib import Path

from tlc594x import electrical

from ..errors import UserError
from ..project.calibration_file import Calibration, read_calibration
from . import keys, names, readings
from .readings import Hints, Wiring
from .table import find


def _table(path: Path, wiring: Wiring | None) -> list[float | None]:
    """In the order of the channels, unless it names wells."""
    with readings.naming(path, "Options do not apply to --from: use columns `channel` and `dc`"):
        table = find(path, Hints())
        by_well = not table.named(names.CHANNEL) and keys.place_key(table)
        found = readings.of(table, Hints(), wiring if by_well else None, names.DOT_CORRECTION)
    is_grid = any(x for _, x in found.places)
    if wiring and is_grid and found.places.keys() == wiring.keys() and found.places != wiring:
        raise UserError(
            f"{path}: these may be in the order of the channels or of the wells; "
            "give a column `dc` beside a column `channel` or `well`"
        )
    return found.values


def _json_list(data: bytes) -> list[float | None]:
    with suppress(ValueError, RecursionError, OverflowError):
        if isinstance(stored := json.loads(data), list):
            return [float(value) if type(value) in (int, float) else None for value in stored]
    return []


def read(path: Path, chip: str, wiring: Wiring | None) -> Calibration:
    """From a calibration file, a list as Python prints it, or a table."""
    with path.open("rb") as file:
        data = file.read(1 << 16)
    if data.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{"):
        return read_calibration(path, chip)
    values = _json_list(data) or _table(path, wiring)
    top = electrical.CHIPS[chip].dc_top
    for channel, value in enumerate(values):
        if value not in range(top + 1):
            shown = "nothing" if value is None else f"{value:g}"
            raise UserError(f"{path}: channel {channel} has {shown}, not a whole number, 0..{top}")
    if len(values) % 16:
        raise UserError(f"{path}: {len(values)} values; it must hold 16 for each chip")
    return Calibration([int(value or 0) for value in values], [None] * len(values), [])
