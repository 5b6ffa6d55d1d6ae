"""`tlc594x repl`: tells why `leds` is not ready, if so, and opens the board's REPL in mpremote."""

import argparse
import signal
import subprocess
import sys
from contextlib import suppress

from ..errors import UserError
from ..options import add_port_argument
from .device import find_port, listen

_PATIENCE_S = 1.0
# What boot.py printed at power-up came before USB did. The first release has no why().
_ASK_WHY = """
import __main__
try:
    with open("/boot.py", "rb") as file:
        expected = b"tlc594x.boot" in file.read()
except OSError:
    expected = False
if expected and getattr(__main__, "leds", None) is None:
    try:
        import tlc594x.boot
        if hasattr(tlc594x.boot, "why"):
            tlc594x.boot.why()
    except Exception as error:
        print("tlc594x is not whole; deploy it again:", error)
    print("`leds` is not ready. Ctrl-D tries again, and shows any error.")
"""
_BUSY = """\
The board is busy; Ctrl-C stops its program. If `leds` is None, this tells why:
    import tlc594x.boot; tlc594x.boot.why()"""


def arguments(parser: argparse.ArgumentParser) -> None:
    add_port_argument(parser)


def _report(port: str) -> None:
    with listen(port) as device:
        printed, idle = device.enter_if_idle(_PATIENCE_S)
        # With globals of its own, the question adds no names to the REPL.
        news = device.exec(f"exec({_ASK_WHY!r}, {{}})") if idle else _BUSY
    for text in (printed, news):
        for line in text.strip().splitlines():
            print(line)


def run(args: argparse.Namespace) -> int:
    port = find_port(args.port)
    with suppress(UserError):  # mpremote knows more names for a port, and reports a bad one.
        _report(port)
    sys.stdout.flush()
    # On Windows, a Ctrl-C meant for the board also signals us, which would end mpremote.
    handler = signal.signal(signal.SIGINT, lambda *_: None)
    try:
        return subprocess.call([sys.executable, "-m", "mpremote", "connect", port, "repl"])
    finally:
        signal.signal(signal.SIGINT, handler)
