"""MicroPython driver for TI's TLC5940, TLC5941, TLC5945, TLC59401 and TLC5942 LED drivers."""

if False:  # Read by type checkers and editors only.
    from ._mode import TLC5940, TLC5941, TLC5945, TLC59401  # noqa: F401
    from ._tlc5942 import TLC5942  # noqa: F401

__version__ = "0.1.0"


def __getattr__(name: str) -> object:
    # A family is imported on first use, so the others cost no RAM. With a __getattr__,
    # MicroPython leaves `from tlc594x import module` to it as well.
    chip = name.startswith("TLC")
    module = ("_tlc5942" if name == "TLC5942" else "_mode") if chip else name
    try:
        found = __import__("tlc594x." + module, None, None, (name,))
    except ImportError as error:
        if "tlc594x." + module not in str(error):
            raise
        raise AttributeError(name)
    return getattr(found, name) if chip else found
