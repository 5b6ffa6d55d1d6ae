"""MicroPython driver for TI's TLC5940, TLC5941, TLC5945 and TLC59401 LED drivers."""

if False:  # Read by type checkers and editors only.
    from ._mode import TLC5940, TLC5941, TLC5945, TLC59401  # noqa: F401

__version__ = "0.1.0"


def __getattr__(name: str) -> object:
    # A family is imported on first use, so the others cost no RAM.
    if name in ("TLC5940", "TLC5941", "TLC5945", "TLC59401"):
        return getattr(__import__("tlc594x._mode", None, None, (name,)), name)
    raise AttributeError(name)
