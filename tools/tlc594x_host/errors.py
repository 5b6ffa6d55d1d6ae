"""The one error that the command prints as a plain line, and safe ways to put things in a line."""

import math
import os
import shlex
import subprocess

_MOST_NAMES = 12


class UserError(Exception):
    """Something that the user can put right; the message says what and how."""


def printable(text: object) -> str:
    """Text that may come from a file, with the codes that would steer a terminal spelt out."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in str(text))


def say(*lines: str) -> None:
    for line in lines:
        print(printable(line), flush=True)


def quoted(word: object) -> str:
    """One argument of a command that the user is advised to type."""
    return subprocess.list2cmdline([str(word)]) if os.name == "nt" else shlex.quote(str(word))


def listing(names: list[str]) -> str:
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {more} more" if more > 0 else "")


def largest(sizes: dict[str, int]) -> str:
    """The three largest of these files, with their sizes."""
    paths = sorted(sizes, key=sizes.__getitem__, reverse=True)[:3]
    return ", ".join(f"{path} ({math.ceil(sizes[path] / 1024)} KB)" for path in paths)
