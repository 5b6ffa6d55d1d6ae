"""Tells what the board is, and which driver it has."""

import sys


def identity() -> "list[object]":
    facts = sys.implementation
    sys.path[:] = ["", ".frozen", "/lib"]
    try:
        driver = __import__("tlc594x").__version__
    except Exception:  # It is missing, or an interrupted deploy left it broken.
        driver = None
    builds = [getattr(facts, name, 0) for name in ("_mpy", "_machine")]
    return [sys.platform, facts.version[:3]] + builds + [driver]
