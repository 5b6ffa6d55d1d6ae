"""The hardware behind a program's objects. MicroPython's own do not tell, so nor do stand-ins."""

from typing import Generic, NamedTuple, TypeVar

_Hardware = TypeVar("_Hardware")


class SpiPins(NamedTuple):
    sck: int
    mosi: int
    miso: int | None


class Handles(Generic[_Hardware]):
    """A mapping by identity, so that it can be asked about whatever a program passes."""

    def __init__(self) -> None:
        self._entries: dict[int, tuple[object, _Hardware]] = {}  # Holding a handle keeps its id.

    def __setitem__(self, handle: object, hardware: _Hardware) -> None:
        self._entries[id(handle)] = handle, hardware

    def __getitem__(self, handle: object) -> _Hardware:
        return self._entries[id(handle)][1]

    def get(self, handle: object) -> _Hardware | None:
        return self[handle] if id(handle) in self._entries else None
