"""Judges a board's output: has MicroPython reported a failure?"""

import builtins
import re
from typing import NamedTuple

# Each of these is followed by the exception: see mpirq.c, modthread.c, modbluetooth.c and obj.c.
_HEADING = r"(?:Un(?:caught|handled) exception in .*\n)"
_TRACEBACK = r"(?:Traceback \(most recent call last\):\n(?:  .*\n)*)"
# An exception comes alone if it has left no bytecode, as when a callback takes the wrong number of
# arguments, or if there is no heap for a traceback. Programs print these three themselves.
_OFTEN_CAUGHT = {"OSError", "RuntimeError", "ValueError"}
_ERRORS = "|".join({name for name in vars(builtins) if name.endswith("Error")} - _OFTEN_CAUGHT)
_ALONE = rf"^(?:>>> |[.>]*)(?=(?:{_ERRORS}): |\w+Error: \n)"
# The last words of the rp2 and esp32 ports' main.c, of the Pico SDK, and of ESP-IDF
_CRASH = (
    r"FATAL: uncaught exception|Assertion '.*' failed, at file|NLR jump failed|\*\*\* PANIC \*\*\*"
    r"|Guru Meditation Error|abort\(\) was called|A fatal error occurred\. The crash dump"
)
_REPORT = re.compile(
    rf"(?:(?:{_HEADING}|{_TRACEBACK})+(?!  |Traceback)|{_ALONE})(?P<kind>\w*).*\n|(?:{_CRASH}).*\n",
    re.MULTILINE,
)


class Failure(NamedTuple):
    kind: str  # The exception's name, or nothing for a crash
    report: str


def failure_in(output: str, ctrl_c_is_one: bool = True) -> Failure | None:
    """The first that is reported in full. Lines end in a plain newline."""
    for found in _REPORT.finditer(output):
        if ctrl_c_is_one or found["kind"] != "KeyboardInterrupt":
            return Failure(found["kind"] or "", found[0])
    return None
