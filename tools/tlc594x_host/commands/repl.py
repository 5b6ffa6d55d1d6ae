"""`tlc594x repl`: tells why `leds` is not ready, if so, and opens the board's REPL in mpremote."""

import argparse
import signal
import subprocess
import sys
from contextlib import suppress

from ..board import ports
from ..errors import UserError
from .options import add_port_argument

_PATIENCE_S = 1.0
_NOT_READY = "`leds` is not ready. Ctrl-D tries again, and shows any error."
_BUSY = """\
The board is busy; Ctrl-C stops its program. If `leds` is None, this tells why:
    import tlc594x.boot; tlc594x.boot.why()"""


def arguments(parser: argparse.ArgumentParser) -> None:
    add_port_argument(parser)


def _report(port: str) -> None:
    with ports.opened(port) as link:
        printed, idle = link.enter_if_idle(_PATIENCE_S)
        news = _BUSY
        if idle:
            link.load("why")
            cause = link.call("why")
            link.unload()
            news = "" if cause is None else f"{cause.strip()}\n{_NOT_READY}"
    for text in (printed, news):
        for line in text.strip().splitlines():
            print(line)


def run(args: argparse.Namespace) -> int:
    port = ports.find(args.port)
    with suppress(UserError):  # mpremote knows more names for a port, and reports a bad one.
        _report(port)
    sys.stdout.flush()
    # On Windows, a Ctrl-C meant for the board also signals us, which would end mpremote.
    handler = signal.signal(signal.SIGINT, lambda *_: None)
    try:
        return subprocess.call([sys.executable, "-m", "mpremote", "connect", port, "repl"])
    finally:
        signal.signal(signal.SIGINT, handler)
