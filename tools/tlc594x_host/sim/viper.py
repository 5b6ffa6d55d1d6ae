"""The pointer casts of MicroPython's viper compiler. Unlike the real ones they check bounds."""

from functools import partial
from typing import Any, Literal


class Pointer:
    def __init__(self, code: Literal["B", "H", "i"], target: Any) -> None:
        raw = memoryview(target).cast("B")
        size = {"B": 1, "H": 2, "i": 4}[code]
        self._items = raw[: len(raw) - len(raw) % size].cast(code)
        self._mask = (1 << 8 * size) - 1
        self._sign = 1 << 31 if code == "i" else 0

    def __getitem__(self, index: int) -> int:
        if index < 0:
            raise IndexError("viper would read before the buffer")
        return self._items[index]

    def __setitem__(self, index: int, value: int) -> None:
        if index < 0:
            raise IndexError("viper would write before the buffer")
        self._items[index] = (value & self._mask ^ self._sign) - self._sign


CASTS = {
    "ptr8": partial(Pointer, "B"),
    "ptr16": partial(Pointer, "H"),
    "ptr32": partial(Pointer, "i"),
}
