"""Listens to lighting software. A protocol is loaded at first use, so the others cost no RAM."""

if False:  # Read by type checkers and editors only.
    from ._adalight import Adalight as Adalight
    from ._artnet import ArtNet as ArtNet
    from ._ddp import DDP as DDP
    from ._enttec import Enttec as Enttec
    from ._sacn import SACN as SACN


def __getattr__(name: str) -> object:
    if name not in ("DDP", "ArtNet", "SACN", "Adalight", "Enttec"):
        raise AttributeError(name)
    return getattr(__import__("tlc594x.receive._" + name.lower(), None, None, (name,)), name)
