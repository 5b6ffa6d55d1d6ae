"""Joins the user's terminal to the board's ordinary REPL."""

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
