"""Finds the drive of an RP2 that was started with BOOTSEL held, and copies a UF2 to it."""

import errno
import os
import string
from glob import glob
from pathlib import Path

from rich.progress import Progress

from ..errors import UserError
from ..targets import Target

_DRIVES = ["/media/*", "/media/*/*", "/run/media/*/*", "/mnt/*", "/Volumes/*"]
_DRIVES += [f"{letter}:/" for letter in string.ascii_uppercase if os.name == "nt"]
_INFO = "INFO_UF2.TXT"
_BLOCK = 512
_CHUNK = 128 * _BLOCK


def find(given: Path | None, target: Target) -> Path:
    candidates = [given] if given else [Path(path) for pattern in _DRIVES for path in glob(pattern)]
    drives = [drive for drive in candidates if os.path.isfile(drive / _INFO)]
    if not drives:
        raise UserError(
            "no BOOTSEL drive found: hold BOOTSEL while you plug the board in, or give --drive"
        )
    if len(drives) > 1:
        raise UserError(
            f"several drives found ({', '.join(map(str, drives))}): choose one with --drive"
        )
    if target.drive_id not in (drives[0] / _INFO).read_text(errors="replace"):
        raise UserError(
            f"the board at {drives[0]} is not an {target.mcu}; check --board and --target"
        )
    return drives[0]


def copy(data: bytes, path: Path) -> None:
    """The board restarts, and its drive vanishes, the moment it has the last block.

    So that block goes alone, once all the others are known to have left the computer's cache.
    """
    last, synced = len(data) - _BLOCK, 0
    try:
        with path.open("wb") as file, Progress(transient=True) as progress:
            task = progress.add_task("Copying", total=last)
            for end in (*range(_CHUNK, last, _CHUNK), last, len(data)):
                file.write(data[synced:end])
                file.flush()
                os.fsync(file.fileno())
                synced = end
                progress.update(task, completed=synced)
    except OSError as error:
        if synced < last or error.errno == errno.ENOSPC:
            raise UserError(
                f"the copy to {path.parent} failed at {100 * synced // len(data)}% ({error}): "
                "hold BOOTSEL while you plug the board in, and flash again"
            ) from None
