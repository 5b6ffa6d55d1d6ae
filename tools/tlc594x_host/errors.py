"""The one error that the command prints as a plain line, and safe ways to put things in a line."""

import os
import shlex
import subprocess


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
