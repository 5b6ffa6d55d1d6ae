"""Says what boot.py has made of the files that were sent."""

import sys


def ready() -> None:
    driver = __import__("tlc594x")
    if not str(driver.__file__).startswith("/lib/"):
        raise ImportError("another copy, %s, hides the one in /lib" % driver.__file__)
    print("The board now has tlc594x %s." % driver.__version__)
    if "board" in sys.modules:
        print("Ready at the REPL: leds =", repr(globals()["repl"]["leds"]))
