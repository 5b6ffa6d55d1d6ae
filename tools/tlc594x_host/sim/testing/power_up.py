"""What simulate() needs of a board, from one power-up until the power goes."""

from typing import Protocol

from ..emulator.pico import EmulatedPico
from ..micropython.simulator import Simulator


class PowerUp(Protocol):
    """A method raises what goes wrong on the board meanwhile. For a reset, see was_reset()."""

    @property
    def controller(self) -> Simulator | EmulatedPico: ...

    @property
    def elapsed_ns(self) -> float:
        """The time that frames are stamped with."""

    @property
    def output(self) -> str: ...

    def blank_of_leds(self) -> int | None:
        """The GPIO, if `leds` is a chain."""

    def boot(self) -> None:
        """Run boot.py. Until then, only the chips have power."""

    def run(self, ns: float) -> None:
        """The first call starts main.py."""

    def eval(self, expression: str) -> object: ...

    def type(self, keys: bytes) -> None: ...

    def send(self, packet: bytes, port: int) -> None: ...

    def switch_off(self, abruptly: bool) -> None:
        """Leave the board's files in its folder. `abruptly` loses what a file has not flushed."""


def was_reset(why: str) -> RuntimeError:
    return RuntimeError(f"{why} power_cycle() starts it again.")
