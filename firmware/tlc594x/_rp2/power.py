"""The RP2 around a soft reset and a sleep."""

import machine
from micropython import const

from .._core.pins import spi_settings
from . import CLOSE_ABORTS_DMA

if not CLOSE_ABORTS_DMA:
    from . import stale

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable

    from .._core.engine import Bus, Engine


def darken(blank: machine.Pin) -> None:
    """boot.start() has raised BLANK already, so only stop any DMA that still feeds the SPI."""
    if not CLOSE_ABORTS_DMA:
        stale.stop(range(0))


def guard(ms: int, give_up: "Callable[[machine.Timer], None]") -> "machine.Timer | None":
    """Call `give_up` after `ms`. USB starts only after boot.py, so a hang would lock it out."""
    try:
        return machine.Timer(-1, period=ms, mode=machine.Timer.ONE_SHOT, callback=give_up)
    except OSError:  # A soft reset does not free the 16 alarms, and a thread's sleeps use them up.
        return None


def before_sleep(engine: "Engine", spi: "Bus | None") -> "Callable[[], None]":
    """Return a function that restores the system clock and the SPI's rate.

    The RP2 wakes at its default clock, and runs the SPI from that.
    """
    system, rate = machine.freq(), spi_settings(spi).get("baudrate")

    def wake() -> None:
        if machine.freq() != system:
            machine.freq(system)
        if rate and isinstance(spi, machine.SPI):
            spi.init(baudrate=rate)

    return wake
