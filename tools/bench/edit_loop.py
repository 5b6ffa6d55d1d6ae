"""From a save to the new program's first line under `tlc594x run`, in the emulated Pico's time."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread

from tlc594x_host import files
from tlc594x_host.board.images import stock
from tlc594x_host.project import bundle
from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.emulator.pico import EmulatedPico
from tlc594x_host.sim.emulator.server import Server

_PROGRAM = """\
print("edition {}")
import time
while True:
    leds[0] ^= 4095
    leds.write()
    time.sleep_ms(100)
"""
_SAVES = 3


def edit_loop(_: EmulatedPico, version: str) -> Iterator[tuple[str | float, ...]]:
    board = (files.BOARDS / "pico.py").read_bytes()
    image = stock.load(version)
    image.add_files(bundle.fresh("rp2", "armv6m", {"board.py": board}))
    pico = EmulatedPico(Breadboard(), image)
    pico.exec("pass")
    seen_ns: list[float] = []

    def note_editions() -> None:
        seen_ns.extend(pico.now_ns for line in run.stdout or () if line.startswith(b"edition"))

    with TemporaryDirectory() as folder, closing(Server(pico)) as server:
        Path(folder, "board.py").write_bytes(board)
        (program := Path(folder, "main.py")).write_text(_PROGRAM.format(0))
        command = [sys.executable, "-m", "tlc594x_host", "run", folder, "--port", server.url]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as run:
            Thread(target=note_editions).start()
            server.run(lambda: seen_ns or run.poll())
            saved_ns: list[float] = []
            for edition in range(1, 1 + _SAVES):
                program.write_text(_PROGRAM.format(edition))
                saved_ns.append(pico.now_ns)
                server.run(lambda: len(seen_ns) > len(saved_ns) or run.poll())
            run.kill()
    waits = (seen - saved for seen, saved in zip(seen_ns[1:], saved_ns, strict=True))
    yield "`tlc594x run`", "ms"
    yield f"From a save to the program's first line, the longest of {_SAVES}", max(waits) / 1e6
