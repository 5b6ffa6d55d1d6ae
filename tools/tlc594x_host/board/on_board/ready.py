"""Says what boot.py has made of the files that were sent."""

import sys


def ready() -> None:
    if "tlc594x.boot" not in sys.modules:
        raise RuntimeError("boot.py did not start the driver. After --rescue, do its last step")
    driver = __import__("tlc594x")
    if not str(driver.__file__).startswith("/lib/"):
        raise ImportError("another copy, %s, hides the one in /lib" % driver.__file__)
    print("The board now has tlc594x %s." % driver.__version__)
    if "board" in sys.modules:
        print("Ready at the REPL: leds =", repr(globals()["repl"]["leds"]))
