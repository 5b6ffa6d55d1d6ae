"""For boot.py: go dark after a soft reset, then run the board file without risk of a lock-out."""

import io
import os
import sys

import machine

if False:
    from typing import Any

_HUNG = "board.hung"
_PATIENCE_MS = 5000
_failure = ""
_importing = False


def why() -> None:
    """Print why `leds` is None, if it is. What start() printed may have come before USB did."""
    print(_failure, end="")


def _fail(message: str) -> None:
    global _failure
    _failure = message
    why()


def _give_up(_: object) -> None:
    if _importing:
        open(_HUNG, "w").close()
        machine.reset()


def _darken(blank: machine.Pin) -> None:
    """A soft reset may leave BLANK low and LEDs fully on. Spare a pin that has a new use."""
    if sys.platform == "esp32":
        from ._esp32_pads import left_by_refresh, plain_output

        if left_by_refresh(blank):
            plain_output(blank, 1)
    elif "alt=PIO" in repr(blank) or "alt=8" in repr(blank):
        blank.init(blank.OUT, value=1)


def _guard() -> "machine.Timer | None":
    """Time the board file where USB starts only after boot.py, so that Ctrl-C could not end it."""
    if sys.platform == "esp32":
        from ._esp32_facts import series

        if series() not in ("S2", "S3") or sys.implementation.version[:2] < (1, 27):
            return None
        number = 3  # Up to 1.28 there are hardware timers only, and programs take the first.
    elif sys.platform == "rp2":
        number = -1
    else:
        return None
    return machine.Timer(
        number, period=_PATIENCE_MS, mode=machine.Timer.ONE_SHOT, callback=_give_up
    )


def start(*blanks: int) -> "Any":
    """Return the board file's `leds`, or None if it fails. `blanks` are the BLANK GPIOs."""
    global _importing
    for number in blanks:
        try:
            _darken(machine.Pin(number))
        except ValueError:  # No such pin: the board file is about to say so.
            pass
    try:
        os.stat(_HUNG)
        _fail("board.py hung and is skipped: mend it, then delete %s\n" % _HUNG)
        return None
    except OSError:
        pass
    _importing = True
    timer = _guard()
    try:
        return __import__("board").leds
    except BaseException as error:
        trace = io.StringIO()
        sys.print_exception(error, trace)
        _fail("board.py failed:\n" + trace.getvalue())
        return None
    finally:
        _importing = False
        # A hardware timer is left to run out, as the board file may have made it its own.
        if timer and sys.platform == "rp2":
            timer.deinit()
