"""Writes MicroPython to an ESP32 through esptool, and finds the board again afterwards."""

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from ..errors import UserError
from ..targets import Target
from . import ports
from .waiting import doing

_PATIENCE_S = 60  # It formats its file system first, and may wait for the RESET button.
_PROBE_S = 2
_PAUSE_S = 1


def write(image: Path, target: Target, port: str, baud: int | None) -> str:
    """Erase the flash, write the image, and return the port on which MicroPython answers."""
    others = set(ports.plugged_in()) - {port}
    command = [sys.executable, "-m", "esptool", "--chip", target.mcu.lower(), "--port", port]
    command += ["--baud", str(baud)] if baud else []
    command += ["write-flash", "--erase-all", hex(target.flash_offset), str(image)]
    sys.stdout.flush()
    if subprocess.call(command):
        raise UserError("esptool failed; hold the BOOT button while you reset the board, and retry")
    print("You may have to press the board's RESET button now.")
    with doing("Waiting for MicroPython to start"):
        return _find_again(port, others)


def _find_again(port: str, others: set[str]) -> str:
    """Native USB may come back under a new name. The `others` were there before: other boards."""
    end = time.monotonic() + _PATIENCE_S
    while time.monotonic() < end:
        time.sleep(_PAUSE_S)
        new = sorted(set(ports.plugged_in()) - others - {port})
        if len(new) > 1:
            raise UserError(
                f"MicroPython is written, but several ports have appeared ({', '.join(new)}): "
                "run deploy with --port"
            )
        for candidate in (port, *new):
            with suppress(UserError), ports.opened(candidate) as link:
                link.enter(_PROBE_S)
                if candidate != port:
                    print(f"The board is now on {candidate}.")
                return candidate
    raise UserError(
        f"MicroPython is written, but answers neither on {port} nor on a new port: "
        "reset the board, then run deploy"
    )
