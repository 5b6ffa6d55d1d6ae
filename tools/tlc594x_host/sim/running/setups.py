"""Makes the board that `sim` runs: simulated or emulated, for a script or for a whole project."""

import io
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import NamedTuple

from ...board.images import stock, uf2
from ...project import boot_lines, bundle
from ...project.contents import MAIN, Project, gather
from ...targets import TARGETS, Target
from ..circuit.breadboard import Breadboard
from ..emulator.pico import EmulatedPico, ProgramFailed
from ..micropython.interpreter import module
from ..micropython.simulator import Simulator
from .deployed import Deployed, simulator

_REHEARSAL_NS = 200e6
_HELD = ".held"  # Ends the names of boot.py and main.py until USB is there to show their output


class Setup(NamedTuple):
    controller: Simulator | EmulatedPico
    main: Callable[[], None] | None
    boot: Callable[[], None] | None = None
    deployed: Deployed | None = None


def simulated_script(
    board: Breadboard, target: Target, board_file: Path, script: Path | None
) -> Setup:
    sim = simulator(board, target)
    sim.python.files["board"] = board_file
    sim.python.modules["wifi_secrets"] = module("wifi_secrets", SSID="simulated", PASSWORD="")
    return Setup(sim, (lambda: sim.run_file(script)) if script else None)


def simulated_project(board: Breadboard, target: Target, project: Project) -> Setup:
    deployed = Deployed(board, project, target)
    main = deployed.main if MAIN in project.contents else None
    return Setup(deployed.sim, main, deployed.boot, deployed)


def _emulated(board: Breadboard, image: uf2.Image, rehearsal: Setup) -> EmulatedPico:
    """Learn the wiring by starting the programs in the simulator. Their errors can wait."""
    sim = rehearsal.controller
    sim.on_time = lambda: setattr(sim, "interrupted", sim.elapsed_ns > _REHEARSAL_NS)
    for step in filter(None, (rehearsal.boot, rehearsal.main)):
        with (
            suppress(Exception, KeyboardInterrupt, SystemExit),
            redirect_stdout(io.StringIO()),
            redirect_stderr(io.StringIO()),
        ):
            step()
    for wiring in sim.board.wirings:
        board.connect(wiring)
    board.pixels, board.strips = sim.board.pixels, sim.board.strips
    return EmulatedPico(board, image)


def emulated_script(board: Breadboard, name: str, board_file: Path, script: Path | None) -> Setup:
    image = stock.load(name)
    if image.file_system().start not in image.pages:  # Else it came from `tlc594x flash`.
        contents = gather(board=str(board_file), main=str(script or "")).contents
        contents.pop(MAIN, None)  # It is run from the prompt.
        image.add_files(bundle.fresh("rp2", bundle.architecture(image.mpy()), contents))
    rehearsal = simulated_script(Breadboard(), TARGETS["pico"], board_file, script)
    rehearsal = rehearsal._replace(boot=lambda: rehearsal.controller.run_file(board_file))
    pico = _emulated(board, image, rehearsal)
    return Setup(pico, (lambda: pico.run_file(script)) if script else None)


def emulated_project(board: Breadboard, name: str, project: Project, starts_itself: bool) -> Setup:
    image = stock.load(name)
    contents = bundle.fresh("rp2", bundle.architecture(image.mpy()), project.contents)
    held = [] if starts_itself else [path for path in (boot_lines.BOOT, MAIN) if path in contents]
    image.add_files({path + _HELD * (path in held): data for path, data in contents.items()})
    deployed = Deployed(Breadboard(), project, TARGETS["pico"])
    try:
        pico = _emulated(board, image, Setup(deployed.sim, deployed.main, deployed.boot))
    finally:
        deployed.remove_disk()

    def boot() -> None:
        pico.exec("import os\n" + "".join(f"os.rename('{p}{_HELD}', '{p}')\n" for p in held))
        if "Traceback (most recent call last):" in (printed := pico.soft_reset()):
            raise ProgramFailed(printed)
        print(printed, end="")

    def main() -> None:
        pico.run(f"__file__ = '{MAIN}'; execfile(__file__)")

    return Setup(pico, main if MAIN in held else None, boot if held else None)
