"""MicroPython driver for TI's TLC5940, TLC5941, TLC5945, TLC59401 and TLC5942 LED drivers."""

if False:  # Read by type checkers and editors only.
    from ._core.mode import ModeChain
    from ._core.tlc5942 import SplitChain

    class TLC5940(ModeChain):
        """A chain of TLC5940s, with DCPRG tied to VCC and VPRG as MODE."""

    class TLC5941(ModeChain): ...

    class TLC5945(ModeChain): ...

    class TLC59401(ModeChain): ...

    class TLC5942(SplitChain): ...


__version__ = "0.1.0"


def __getattr__(name: str) -> object:
    """Make a chip's class from its row in the table on first use, so the others cost no RAM."""
    if name.startswith("TLC"):
        from ._core.chips import CHIPS

        if name in CHIPS:
            family = __import__("tlc594x._core." + CHIPS[name].family, None, None, (name,)).Family
            made = type(name, (family,), {"__module__": __name__, "_facts": CHIPS[name]})
            return globals().setdefault(name, made)
    try:  # With a __getattr__, MicroPython leaves `from tlc594x import module` to it as well.
        return __import__("tlc594x." + name, None, None, (name,))
    except ImportError as error:
        if "tlc594x." + name not in str(error):
            raise
    raise AttributeError(name)
