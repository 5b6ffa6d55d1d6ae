"""`machine.lightsleep()` and `deepsleep()`, with every chain dark meanwhile.

Sleep stops the PWM wherever it is, which would leave LEDs on at their full current.
"""

import sys

import machine

from ._chain import _chains
from ._setup import spi_settings

if False:
    from typing import Callable

    from ._turns import Turns


def lightsleep(*ms: int) -> None:
    """Sleep dark, then show the same picture at the same rates."""
    _in_turn(machine.lightsleep, ms, list({chain._turns for chain in _chains}))


def deepsleep(*ms: int) -> None:
    """Sleep dark, then reset."""
    _in_turn(machine.deepsleep, ms, list({chain._turns for chain in _chains}))


def _in_turn(sleep: "Callable[..., None]", ms: "tuple[int, ...]", buses: "list[Turns]") -> None:
    """Hold every bus, so that a timer's write() waits until the clocks are right again."""
    if buses:
        buses[0].alone(_in_turn, sleep, ms, buses[1:])
    else:
        _in_the_dark(sleep, ms)


def _in_the_dark(sleep: "Callable[..., None]", ms: "tuple[int, ...]") -> None:
    lit = [chain for chain in _chains if not chain._engine.dark]
    rates = [(chain._spi, spi_settings(chain._spi).get("baudrate")) for chain in _chains]
    system = machine.freq()

    def wake() -> None:
        if sys.platform == "rp2":  # It wakes at its default clock, and runs the SPI from that.
            if machine.freq() != system:
                machine.freq(system)
            for spi, rate in rates:
                if rate and isinstance(spi, machine.SPI):
                    spi.init(baudrate=rate)
        else:
            for chain in _chains:
                chain._engine.run_clock(True)
        for chain in lit:
            chain._engine.blank(False)

    try:
        for chain in _chains:
            chain._settle()
            chain._engine.blank(True)
            if sys.platform == "esp32":  # Its pads may float at any moment, and cut a pulse short.
                chain._engine.run_clock(False)
        sleep(*ms)
        wake()
    except (Exception, KeyboardInterrupt):  # Ctrl-C may strike in the first wake(), too.
        wake()
        raise
