"""The ESP32 around a soft reset and a sleep."""

import sys

import machine
from micropython import const

from .facts import series
from .pads import drive, left_by_refresh

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable

    from .._core.engine import Bus, Engine
    from .refresh import Cycles

_TIMER = 3  # Up to 1.28 there are hardware timers only, and programs take the first.


def darken(blank: machine.Pin) -> None:
    if left_by_refresh(blank):
        drive(blank, 1)


def free_bus(spi: "Bus") -> None:
    """A soft reset kills a thread even while it holds the SPI, and the next transfer then hangs."""
    if type(spi) is machine.SPI and machine.reset_cause() == machine.SOFT_RESET:
        try:
            spi.deinit()
        except OSError:  # ESP-IDF will not let go. The reset changes the cause, so it comes once.
            print("tlc594x resets the board: a thread was using the SPI at the soft reset")
            machine.reset()
        spi.init()


def guard(ms: int, give_up: "Callable[[machine.Timer], None]") -> "machine.Timer | None":
    """Call `give_up` after `ms`, on the boards whose USB starts only after boot.py.

    A hardware timer is not returned for the caller to stop: the board file may have taken it over.
    """
    if series() in ("S2", "S3") and sys.implementation.version[:2] >= (1, 27):  # USB starts late.
        try:  # From 1.29, a hardware timer would take all those below it too.
            return machine.Timer(-1, period=ms, mode=machine.Timer.ONE_SHOT, callback=give_up)
        except ValueError:
            machine.Timer(_TIMER, period=ms, mode=machine.Timer.ONE_SHOT, callback=give_up)
    return None


def before_sleep(engine: "Engine", spi: "Bus | None") -> "Callable[[], None]":
    """Stop the PWM clock, and return a function that starts it again.

    In sleep the pads may float at any moment, which would cut a clock pulse short.
    """
    cycles: Cycles = engine  # type: ignore[assignment]
    cycles.run_clock(False)
    return lambda: cycles.run_clock(True)
