"""Listens to lighting software. A protocol is loaded at first use, so the others cost no RAM."""

from .._core import Loading


def __getattr__(name: str) -> object:
    if name not in ("DDP", "ArtNet", "SACN", "Adalight", "Enttec"):
        raise AttributeError(name)
    with Loading(depth=3):
        return getattr(__import__("tlc594x.receive._" + name.lower(), None, None, (name,)), name)
