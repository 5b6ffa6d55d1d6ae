"""MicroPython driver for TI's TLC5940, TLC5941, TLC5945, TLC59401 and TLC5942 LED drivers."""

if False:  # Read by type checkers and editors only.
    from ._mode import TLC5940, TLC5941, TLC5945, TLC59401  # noqa: F401
    from ._tlc5942 import TLC5942  # noqa: F401

__version__ = "0.1.0"


def __getattr__(name: str) -> object:
    # A family is imported on first use, so the others cost no RAM.
    if name in ("TLC5940", "TLC5941", "TLC5945", "TLC59401", "TLC5942"):
        family = "tlc594x._tlc5942" if name == "TLC5942" else "tlc594x._mode"
        return getattr(__import__(family, None, None, (name,)), name)
    # With a __getattr__, MicroPython leaves `from tlc594x import module` to it as well.
    if name in ("boot", "calibration", "electrical"):
        return __import__("tlc594x." + name, None, None, (name,))
    raise AttributeError(name)
