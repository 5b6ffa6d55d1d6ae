"""Runs firmware on the MicroPython unix port: the real interpreter and native code generator."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tlc594x_host import files


def _start(source):
    micropython = shutil.which("micropython", path=Path(sys.executable).parent)
    if not micropython:
        pytest.skip("the unix port is not packaged for this platform")
    environment = os.environ | {"MICROPYPATH": str(files.FIRMWARE.parent)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.Popen([micropython, "-c", source], env=environment, text=True, **pipes)


def evaluate(source, simulator=None, when_ready=None):
    """Run a program, and return the Python literal that it prints.

    With an ESP32 simulator, the program's `machine` and `time` are that simulator's.
    `when_ready` is called when the program prints a line of just "!".
    """
    if simulator:
        simulator.exec("import machine, time; made = []")
        source = Path(__file__).with_name("unix_bridge.py").read_text() + source
    printed = ""
    with _start(source) as process:
        for line in process.stdout:
            if line.startswith("?"):
                print(
                    repr(eval(line[1:], simulator.python.globals)), file=process.stdin, flush=True
                )
            elif when_ready and line == "!\n":
                when_ready()
            else:
                printed += line
    assert process.returncode == 0, printed
    return ast.literal_eval(printed)
