"""MicroPython driver for TI's TLC5940, TLC5941, TLC5945, TLC59401 and TLC5942 LED drivers."""

__version__ = "0.5.0"

_MODULES = {
    "TLC5940": "_mode",
    "TLC5941": "_mode",
    "TLC5945": "_mode",
    "TLC59401": "_mode",
    "TLC5942": "_tlc5942",
}


def __getattr__(name: str) -> object:
    """Load a chip's module at its first use, so that the other family costs no RAM."""
    if name in _MODULES:
        from ._core import Loading

        with Loading(depth=3):
            return getattr(__import__("tlc594x." + _MODULES[name], None, None, (name,)), name)
    # With a __getattr__, MicroPython leaves `from tlc594x import module` to it as well. Its dir()
    # and Tab ask for every string that it knows, and trying to import each would fill the heap.
    modules = "boot calibration effects electrical fades film matrix pixels receive servo sleep"
    if name in modules.split():
        try:
            return __import__("tlc594x." + name, None, None, (name,))
        except ImportError as error:
            if "tlc594x." + name not in str(error):
                raise
    raise AttributeError(name)
