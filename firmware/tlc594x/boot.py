"""For boot.py: go dark after a soft reset, then run the board file without risk of a lock-out."""

import io
import os
import sys

import machine

if False:
    from typing import Any

_HUNG = "board.hung"
_failure = ""


def why() -> None:
    """Print why `leds` is None, if it is. What start() printed may have come before USB did."""
    print(_failure, end="")


def _fail(message: str) -> None:
    global _failure
    _failure = message
    why()


def _give_up(_: object) -> None:
    open(_HUNG, "w").close()
    machine.reset()


def start(*blanks: int) -> "Any":
    """Return the board file's `leds`, or None if it fails. `blanks` are the BLANK GPIOs."""
    # A soft reset stops the PIO with BLANK low, which leaves LEDs fully on.
    for number in blanks:
        pin = machine.Pin(number)
        if "alt=PIO" in repr(pin) or "alt=8" in repr(pin):  # Else the pin has a new use by now.
            pin.init(pin.OUT, value=1)
    try:
        os.stat(_HUNG)
        _fail("board.py hung and is skipped: mend it, then delete %s\n" % _HUNG)
        return None
    except OSError:
        pass
    # An RP2 starts USB only after boot.py, so Ctrl-C could not end a board file that hangs.
    timer = None
    if sys.platform == "rp2":
        timer = machine.Timer(-1, period=5000, mode=machine.Timer.ONE_SHOT, callback=_give_up)
    try:
        return __import__("board").leds
    except BaseException as error:
        trace = io.StringIO()
        sys.print_exception(error, trace)
        _fail("board.py failed:\n" + trace.getvalue())
        return None
    finally:
        if timer:
            timer.deinit()
