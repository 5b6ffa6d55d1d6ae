"""`machine.lightsleep()` and `deepsleep()`, with every chain dark meanwhile.

Sleep stops the PWM wherever it is, which would leave LEDs on at their full current.
"""

import sys

import machine
from micropython import const

from ._core.chain import in_use

if sys.platform == "rp2":
    from ._rp2.power import before_sleep
else:
    from ._esp32.power import before_sleep

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable

    from ._core.engine import Engine
    from ._core.turn import Turn


def lightsleep(*ms: int) -> None:
    """Sleep dark, then show the same picture at the same rates."""
    _in_turn(list({turn for turn, _, _ in in_use()}), lambda: machine.lightsleep(*ms))


def deepsleep(*ms: int) -> None:
    """Sleep dark, then reset."""
    _in_turn(list({turn for turn, _, _ in in_use()}), lambda: machine.deepsleep(*ms))


def _in_turn(buses: "list[Turn]", sleep: "Callable[[], None]") -> None:
    """Hold every bus, so that a timer's write() waits until the clocks are right again."""
    if buses:
        with buses[0]:
            buses[0].insist()
            _in_turn(buses[1:], sleep)
    else:
        _in_the_dark(sleep)


def _in_the_dark(sleep: "Callable[[], None]") -> None:
    lit: list[Engine] = []
    restorers: list[Callable[[], None]] = []

    def wake() -> None:
        for restore in restorers:
            restore()
        for engine in lit:
            engine.blank(False)

    try:
        for _, engine, spi in list(in_use()):
            engine.wait()
            if not engine.dark:
                lit.append(engine)
            engine.blank(engine.dark or True)  # One that is dark already keeps its reason.
            restorers.append(before_sleep(engine, spi))
        sleep()
        wake()
    except (Exception, KeyboardInterrupt):  # Ctrl-C may strike in the first wake(), too.
        wake()
        raise
