"""Joins the user's terminal to the board's ordinary REPL, or to its program."""

import os
import signal
import sys
from contextlib import suppress
from queue import SimpleQueue
from threading import Thread

from mpremote.console import Console

from .link import PROMPT, Link

_CTRL_C = b"\x03"
_LEAVE = b"\x18", b"\x1d"  # Ctrl-X and Ctrl-], as in mpremote


def attend(link: Link) -> None:
    """Pass keys and output on until the user leaves."""
    console = Console()
    console.enter()
    last_key = shown = b""
    try:
        while (key := console.readchar()) not in _LEAVE:
            if key:
                link.type(key)
                last_key, shown = key, b""
            # A board stops reading a long paste if nobody reads its echo.
            console.write(news := link.listen(wait=not key))
            shown = shown[-len(PROMPT) :] + news
            if last_key == _CTRL_C and PROMPT in shown:
                last_key = b""
                link.enter()  # It stops the watchdog, which the program no longer feeds.
                link.leave()
    finally:
        console.exit()


def typed_lines() -> SimpleQueue[bytes]:
    """From now on, each line that the user types arrives here, ended as a board expects."""
    lines: SimpleQueue[bytes] = SimpleQueue()

    def read() -> None:
        # Unbuffered, since Python cannot end while a thread waits in the buffer of sys.stdin.
        with suppress(OSError), os.fdopen(sys.stdin.fileno(), "rb", 0, closefd=False) as keys:
            for line in keys:
                lines.put(line.rstrip(b"\r\n") + b"\r")

    if sys.platform != "win32":  # Else a read would stop a command that runs in the background.
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    if sys.stdin:
        Thread(target=read, daemon=True).start()
    return lines
