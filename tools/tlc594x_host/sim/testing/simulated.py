"""What simulate() returns: a project on a simulated board, which a test lets run step by step."""

import io
import math
import shutil
import threading
import weakref
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any, Self

from ...model import Chain
from ...project import board_file
from ...project.boot_lines import NEVER_ENDS
from ...project.contents import gather
from ...targets import TARGETS
from ..circuit import faults
from ..circuit.breadboard import Breadboard
from ..micropython.runtime import Halt
from ..running.deployed import BOOT_S, Deployed
from ..running.inputs import Inputs
from ..watching.frames import Frame, Frames


class SimulatedBoard:
    """The program has a thread of its own, which runs only while a call of the test waits."""

    def __init__(self, folder: Path, target: str | None, open_leds: Collection[int]) -> None:
        if target not in (None, *TARGETS):
            raise ValueError(f"target must be one of {', '.join(TARGETS)}, not {target!r}")
        project, board = gather(folder), Breadboard()
        faults.inject(board, open_leds)
        self._deployed = Deployed(board, project, board_file.target(project.board, target))
        self._sim = sim = self._deployed.sim
        self.disk: Path = self._deployed.disk
        weakref.finalize(self, shutil.rmtree, self.disk, ignore_errors=True)
        self._frames = Frames(board, lambda: sim.elapsed_ns)
        self._printed = io.BytesIO()
        self._stdout = io.TextIOWrapper(self._printed, "utf-8", newline="", write_through=True)
        self._go, self._paused = threading.Semaphore(0), threading.Semaphore(0)
        self._booted = self._closed = False
        self._halted: RuntimeError | None = None
        self._thread = threading.Thread(target=self._live, daemon=True)
        self._thread.start()
        try:
            self.run(BOOT_S)
            if not self._booted:
                raise TimeoutError(f"after {BOOT_S} seconds, {NEVER_ENDS}")
        except BaseException:
            self._close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    @property
    def output(self) -> str:
        """All that the board has printed."""
        return self._printed.getvalue().decode(errors="replace")

    @property
    def frames(self) -> list[Frame]:
        """Each change of `levels` so far."""
        return list(self._frames.by_blank[self._chain()[0]])

    @property
    def levels(self) -> list[int]:
        """What the chips of `leds` have latched."""
        return list(self._frames.by_blank[self._chain()[0]][-1].levels)

    @property
    def dot_correction(self) -> list[int]:
        return list(self._chain()[1].dc)

    def run(self, seconds: float) -> None:
        """Let this much of the board's time pass. The first call starts main.py."""
        if not 0 <= seconds < math.inf:
            raise ValueError(f"seconds must be 0 or more, not {seconds}")
        with self._board_runs():
            cancel = self._sim.at(
                self._sim.elapsed_ns + 1e9 * seconds, self._pause, background=True
            )
            self._go.release()
            self._paused.acquire()
            cancel()

    def eval(self, expression: str) -> Any:
        """An expression's value, with the names of the board's prompt. main.py is not ended."""
        values: list[object] = []
        with self._board_runs():
            self._sim.callback(lambda _: values.append(self._sim.eval(expression)), None)
        return values[0]

    def set_input(self, pin: int | str, value: float | str) -> None:
        """Put 0, 1, "open" or a voltage such as "1.2V" on a pin."""
        with self._board_runs():
            self._sim.callback(lambda _: Inputs(self._sim).set_input(pin, value), None)

    def _chain(self) -> tuple[int, Chain]:
        """That of `leds`, or else the first, with the GPIO on its BLANK."""
        sim, board = self._sim, self._sim.board
        chains = {w.pins["blank"]: c for w, c in zip(board.wirings, board.chains, strict=True)}
        if not chains:
            raise RuntimeError("the program has not built a chain yet")
        blank = sim.blank_of(sim.python.globals.get("leds"))
        return next(iter(chains.items())) if blank is None else (blank, chains[blank])

    @contextmanager
    def _board_runs(self) -> Iterator[None]:
        """Afterwards, raise whatever went wrong meanwhile."""
        if self._closed:
            raise RuntimeError("the board has been switched off")
        if self._halted:
            raise self._halted
        with redirect_stdout(self._stdout), redirect_stderr(self._stdout):
            yield
        if self._sim.uncaught:
            error, self._sim.uncaught[:] = self._sim.uncaught[0], []
            raise error
        for chain in self._sim.board.chains:
            for breach in chain.breaches:
                raise AssertionError(f"a rule of the datasheet was broken: {breach}")

    def _close(self) -> None:
        self._closed = True
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            self._sim.switch_off(self._go.release)
            self._thread.join()
        self._sim.python.disk.close_all()

    # On the board's threads

    def _pause(self) -> None:
        if not self._closed:
            self._paused.release()
            self._go.acquire()
        if self._closed:
            raise SystemExit

    def _live(self) -> None:
        self._go.acquire()
        with suppress(SystemExit):
            self._attempt(self._deployed.boot)
            self._booted = True
            self._pause()
            self._attempt(self._deployed.main)
            while True:  # At the prompt, where Timers and threads go on
                self._attempt(lambda: self._sim.sleep(1e18))

    def _attempt(self, step: Callable[[], None]) -> None:
        try:
            step()
        except BaseException as error:
            if isinstance(error, SystemExit):  # On a board, sys.exit() is a soft reset.
                why = error.why if isinstance(error, Halt) else "The program has reset the board."
                error = self._halted = RuntimeError(f"{why} What follows is not simulated.")
            self._sim.uncaught.append(error)
            self._pause()
