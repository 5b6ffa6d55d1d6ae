"""Host tools for tlc594x. Their public interface is the command, connect() and simulate()."""

from collections.abc import Collection
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from .connect import connect

if TYPE_CHECKING:
    from .sim.testing.simulated import SimulatedBoard

__all__ = ["connect", "simulate"]


def simulate(
    folder: str | PathLike[str], *, target: str | None = None, open_leds: Collection[int] = ()
) -> "SimulatedBoard":
    """A simulated board that holds this project and has run its board.py, for use in `with`.

    `target` names the controller if the board file does not. `open_leds` are broken channels.
    """
    from .sim.testing.simulated import SimulatedBoard  # Only now, as it takes a while to import.

    return SimulatedBoard(Path(folder), target, open_leds)
