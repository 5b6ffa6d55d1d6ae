"""Writes MicroPython to an ESP32 through esptool."""

import subprocess
import sys
import time
from pathlib import Path

from ..errors import UserError
from . import esp_image
from .device import connect

_TRIES = 10


def write(path: Path, mcu: str, port: str) -> None:
    """Erase the flash, write the image, and return once MicroPython answers."""
    command = [sys.executable, "-m", "esptool", "--chip", mcu.lower(), "--port", port]
    command += ["write-flash", "--erase-all", hex(esp_image.offset(mcu)), str(path)]
    if subprocess.call(command):
        raise UserError("esptool failed; hold the BOOT button while you reset the board, and retry")
    for _ in range(_TRIES):  # It formats its file system first, and native USB comes and goes.
        time.sleep(2)
        try:
            with connect(port):
                return
        except UserError:
            continue
    raise UserError(f"MicroPython is written, but not on {port}: reset the board, then run deploy")
