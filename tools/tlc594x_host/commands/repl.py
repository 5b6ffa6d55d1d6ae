"""`tlc594x repl`: tells why `leds` is not ready, if so, and opens the board's REPL."""

import argparse
import sys
from contextlib import suppress

from ..board import ports, terminal
from ..board.link import BoardError, Link
from ..errors import UserError
from .options import add_port_argument

_PATIENCE_S = 1.0
_NOT_READY = "`leds` is not ready. Ctrl-D tries again, and shows any error."
_BUSY = """\
The board is busy; Ctrl-C stops its program. If `leds` is None, this tells why:
    import tlc594x.boot; tlc594x.boot.why()"""


def arguments(parser: argparse.ArgumentParser) -> None:
    add_port_argument(parser)


def _report(link: Link) -> bool:
    """Print what the board has to say, and return whether `leds` may be ready."""
    printed, idle = link.enter_if_idle(_PATIENCE_S)
    news = _BUSY
    if idle:
        cause = link.ask("why")
        news = "" if cause is None else f"{cause.strip()}\n{_NOT_READY}"
    for text in (printed, news):
        for line in text.strip().splitlines():
            print(line)
    return _NOT_READY not in news


def run(args: argparse.Namespace) -> int:
    port = ports.find(args.port)
    with ports.opened(port) as link:
        hint = ""
        with suppress(BoardError):  # A board without heap still has its prompt.
            hint = " Try leds.help()." if _report(link) else ""
        link.leave()
        if not (sys.stdin and sys.stdin.isatty()):
            raise UserError("the board's prompt needs a terminal")
        print(f"Connected to {port}.{hint} Ctrl-X leaves.", flush=True)
        terminal.attend(link)
    return 0
