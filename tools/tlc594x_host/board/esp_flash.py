"""Writes MicroPython to an ESP32 through esptool."""

import subprocess
import sys
import time
from pathlib import Path

from ..errors import UserError
from .device import connect

# Where the boot loader lives, and the chip's id in an image's header
_CHIPS = {
    "ESP32": (0x1000, 0),
    "ESP32S2": (0x1000, 2),
    "ESP32S3": (0, 9),
    "ESP32C3": (0, 5),
    "ESP32C6": (0, 13),
}
_PARTITIONS_AT = 0x8000
_TRIES = 10


def check_image(path: Path, mcu: str) -> None:
    offset, chip_id = _CHIPS[mcu]
    with path.open("rb") as file:
        head = file.read(_PARTITIONS_AT + 2)
    if head[:1] != b"\xe9":
        raise UserError(f"{path} is not an ESP32 firmware image (.bin)")
    if int.from_bytes(head[12:14], "little") != chip_id:
        raise UserError(f"{path} is not for the {mcu}; check --board and --target")
    if head[_PARTITIONS_AT - offset :][:2] != b"\xaa\x50":
        raise UserError(f"{path} has no partition table; take the .bin, not the .app-bin")


def write(path: Path, mcu: str, port: str) -> None:
    """Erase the flash, write the image, and return once MicroPython answers."""
    command = [sys.executable, "-m", "esptool", "--chip", mcu.lower(), "--port", port]
    if subprocess.call([*command, "write-flash", "--erase-all", hex(_CHIPS[mcu][0]), str(path)]):
        raise UserError("esptool failed; hold the BOOT button while you reset the board, and retry")
    for _ in range(_TRIES):  # It formats its file system first, and native USB comes and goes.
        time.sleep(2)
        try:
            with connect(port):
                return
        except UserError:
            continue
    raise UserError(f"MicroPython is written, but not on {port}: reset the board, then run deploy")
