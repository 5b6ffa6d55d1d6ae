"""For boot.py: go dark after a soft reset, then run the board file without risk of a lock-out."""

import os
import sys

import machine
import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ._core.chain import Chain

_HUNG = "board.hung"
_DEPLOYING = "deploy.begun"
_BLANKS = os.getcwd().rstrip("/") + "/blank.pins"  # A byte for each GPIO; the program may chdir().
_PATIENCE_MS = 5000
_stored = b""  # What that file holds
_built: "set[int]" = set()  # The BLANKs of the chains that were built since the reset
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


def _keep(blank: int) -> None:
    """Keep the BLANKs for the next soft reset. Flash wears out, so only a new one is written."""
    global _stored
    _built.add(blank)
    if blank not in list(_stored):
        from ._core import Loading

        _stored = bytes(sorted(_built))
        try:
            with Loading(), open(_BLANKS, "wb") as file:
                file.write(_stored)
        except (OSError, RuntimeError) as error:  # The chain works without it.
            print("tlc594x cannot write %s, so a soft reset may leave LEDs lit:" % _BLANKS, error)


def start(*blanks: int) -> "Chain | None":
    """Darken the last chains and any other `blanks`. Return the board file's `leds`, or None."""
    global _importing, _stored
    try:
        with open(_BLANKS, "rb") as file:
            _stored = file.read()
    except OSError:
        pass
    pins = []
    for number in blanks + tuple(_stored):
        try:
            pins.append(machine.Pin(number))
        except ValueError:  # No such pin: the board file is about to say so.
            continue
        # A soft reset stops a PIO with BLANK low and LEDs fully on, so this comes before any
        # import. The third PIO may show as a number. Any other pin has a new use by now.
        if "alt=PIO" in repr(pins[-1]) or "alt=8" in repr(pins[-1]):
            pins[-1].init(machine.Pin.OUT, value=1)

    names = os.listdir()
    if _DEPLOYING in names:  # This reset is deploy's, which needs no more than the prompt.
        os.remove(_DEPLOYING)
        raise KeyboardInterrupt

    import io

    failing, timer = "tlc594x.boot.start()", None
    try:
        if sys.platform == "rp2":
            from ._rp2 import power
        else:
            from ._esp32 import power
        for pin in pins:
            power.darken(pin)
        from ._core.pins import blank_watchers

        blank_watchers.append(_keep)
        if _HUNG in names:
            _fail("board.py hung and is skipped: mend it, then delete %s\n" % _HUNG)
            return None
        timer = power.guard(_PATIENCE_MS, _give_up)
        if timer:  # It ends a hang, so a PC's Ctrl-C need not cut the board file short.
            micropython.kbd_intr(-1)
        failing, _importing = "board.py", True
        return __import__("board").leds
    except BaseException as error:
        if error.args == ("no module named 'board'",):  # The program builds its own chain.
            return None
        trace = io.StringIO()
        sys.print_exception(error, trace)
        _fail("%s failed:\n%s" % (failing, trace.getvalue()))
        return None
    finally:
        _importing = False
        if timer:
            timer.deinit()
            micropython.kbd_intr(3)
