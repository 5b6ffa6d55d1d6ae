"""Judges a board's output: has MicroPython reported a failure?"""

import re
from typing import NamedTuple

_LONGEST_REPORT = 16384  # A traceback of endless recursion has a hundred lines or so.
# Each of these is followed by the exception: see mpirq.c, modthread.c, modbluetooth.c and obj.c.
_HEADING = r"(?:Un(?:caught|handled) exception in .*\n)"
_TRACEBACK = r"(?:Traceback \(most recent call last\):\n(?:  .*\n)*)"
# An exception comes alone if there is no heap for a traceback, or if a callback could not even be
# called: see argcheck.c, bc.c and runtime.c. Any other such line may be a program's own.
_NOT_CALLED = r"TypeError: (?:\S+ (?:takes|missing|expected at most) .*argument|.* isn't callable)"
_ALONE = rf"^(?:>>> |[.>]*)(?=MemoryError: |\w+Error: \n|{_NOT_CALLED})"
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


def last_lines(output: str) -> str:
    """Enough whole lines to hold a report that is not yet complete."""
    return output[output.rfind("\n", 0, -_LONGEST_REPORT) + 1 :][-2 * _LONGEST_REPORT :]


def failure_in(output: str, ctrl_c_is_one: bool = True) -> Failure | None:
    """The first that is reported in full. Lines end in a plain newline."""
    for found in _REPORT.finditer(output):
        if ctrl_c_is_one or found["kind"] != "KeyboardInterrupt":
            return Failure(found["kind"] or "", found[0])
    return None
