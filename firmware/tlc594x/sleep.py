"""`machine.lightsleep()` and `deepsleep()`, with every chain dark meanwhile.

Sleep stops the PWM wherever it is, which would leave LEDs on at their full current.
"""

import machine

from ._core import port
from ._core.link import links
from ._core.turns import ALONE

if False:
    from typing import Callable

    from ._core.turns import Turns


def lightsleep(*ms: int) -> None:
    """Sleep dark, then show the same picture at the same rates."""
    _in_turn(list({link.turns for link in links}), lambda: machine.lightsleep(*ms))


def deepsleep(*ms: int) -> None:
    """Sleep dark, then reset."""
    _in_turn(list({link.turns for link in links}), lambda: machine.deepsleep(*ms))


def _in_turn(buses: "list[Turns]", sleep: "Callable[[], None]") -> None:
    """Hold every bus, so that a timer's write() waits until the clocks are right again."""
    if buses:
        buses[0].run(ALONE, _in_turn, buses[1:], sleep)
    else:
        _in_the_dark(sleep)


def _in_the_dark(sleep: "Callable[[], None]") -> None:
    lit = [link for link in links if not link.engine.dark]
    restorers: list[Callable[[], None]] = []

    def wake() -> None:
        for restore in restorers:
            restore()
        for link in lit:
            link.blank(False)

    try:
        for link in links:
            link.settle()
            link.blank(True)
            restorers.append(port(".power").before_sleep(link.engine, link.spi))
        sleep()
        wake()
    except (Exception, KeyboardInterrupt):  # Ctrl-C may strike in the first wake(), too.
        wake()
        raise
