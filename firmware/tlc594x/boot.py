"""For boot.py: go dark after a soft reset, then run the board file without risk of a lock-out."""

import io
import os
import sys

import machine

from ._core import port

if False:
    from ._core.chain import Chain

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


def start(*blanks: int) -> "Chain | None":
    """Return the board file's `leds`, or None if it fails. `blanks` are the BLANK GPIOs."""
    global _importing
    power = port(".power")
    for number in blanks:
        try:
            power.darken(machine.Pin(number))
        except ValueError:  # No such pin: the board file is about to say so.
            pass
    try:
        os.stat(_HUNG)
        _fail("board.py hung and is skipped: mend it, then delete %s\n" % _HUNG)
        return None
    except OSError:
        pass
    _importing = True
    timer = power.guard(_PATIENCE_MS, _give_up)
    try:
        return __import__("board").leds
    except BaseException as error:
        trace = io.StringIO()
        sys.print_exception(error, trace)
        _fail("board.py failed:\n" + trace.getvalue())
        return None
    finally:
        _importing = False
        if timer:
            timer.deinit()
