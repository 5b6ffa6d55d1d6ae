"""Runs firmware on the MicroPython unix port: the real interpreter and native code generator."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tlc594x_host import files


def evaluate(source):
    """Run a program, and return the Python literal that it prints."""
    micropython = shutil.which("micropython", path=Path(sys.executable).parent)
    if not micropython:
        pytest.skip("the unix port is not packaged for this platform")
    environment = os.environ | {"MICROPYPATH": str(files.FIRMWARE.parent)}
    done = subprocess.run(
        [micropython, "-c", source], env=environment, capture_output=True, text=True, timeout=60
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return ast.literal_eval(done.stdout)
