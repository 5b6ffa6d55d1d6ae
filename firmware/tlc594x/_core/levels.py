"""A fixed-length list of bounded integers: the frame, and the dot correction."""

from array import array
from builtins import int, isinstance, len, slice, type  # As globals, each is found 10 us sooner.

import micropython

from .pack import fill, union
from .turns import AT_ONCE

if False:
    from typing import Any, Callable, Iterator, Sequence

    from .turns import Turns


def checked(name: str, value: object, low: int, high: int) -> int:
    """`value` if it is an integer in low..high, else an error that names it."""
    if type(value) is int and low <= value <= high:
        return value
    error = ValueError if type(value) is int else TypeError
    raise error("%s must be an integer in %d..%d, not %r" % (name, low, high, value))


class _Slicer:
    def __getitem__(self, key: slice) -> slice:
        return key


ALL = _Slicer()[:]  # Writing [:] allocates a slice each time.
_END = _Slicer()[1 << 29 :]
del _Slicer
_NO_HALFWORDS = array("H")


def _fill(values: "array[int]", value: int) -> None:
    fill(values, value, len(values))


class Levels:
    """A change to several items is checked first and then stored in one step."""

    def __init__(self, values: "array[int]", bits: int, name: str, turns: "Turns") -> None:
        self._values = values
        self._count = len(values)
        self._bits = bits
        self._top = (1 << bits) - 1
        self._name = name
        self._turns = turns
        self._assign: Callable[[range, Sequence[int]], None] | None = None

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> "Iterator[int]":
        return iter(self._values)

    def __repr__(self) -> str:
        return repr(list(self._values))

    @micropython.native
    def __getitem__(self, index: "Any") -> "Any":
        try:
            if index is not True and index is not False:
                return self._values[+index]  # A slice has no sign.
        except Exception:  # The slow way takes slices, and names what is wrong.
            pass
        return self._get(index)

    @micropython.native
    def __setitem__(self, index: "Any", value: "Any") -> None:
        try:
            if not value >> self._bits and value is not True:  # Only integers can shift.
                self._values[index] = value
                return
        except Exception:
            pass
        self._set(index, value)

    def fill(self, value: int) -> None:
        """Set every channel to `value`."""
        self._turns.run(AT_ONCE, _fill, self._values, checked(self._name, value, 0, self._top))

    def load(self, values: "Sequence[int]") -> None:
        """Set every channel from a sequence of integers; an array("H") is copied in bulk."""
        if type(values) is not array or not self._turns.run(AT_ONCE, Levels._copy, self, values):
            self._set(ALL, values)

    def _get(self, index: "Any") -> "Any":
        if isinstance(index, slice):
            return [self._values[i] for i in range(self._count)[index]]
        return self._values[self._index(index)]

    def _set(self, index: "Any", value: "Any") -> None:
        if not isinstance(index, slice):
            self._values[index] = self._check(self._index(index), value)
            return
        if self._assign is None:
            from .sequences import assigner

            self._assign = assigner(self._values, self._top, self._check, self._turns)
        self._assign(range(self._count)[index], value)

    def _check(self, channel: int, value: int) -> int:
        if type(value) is not int or not 0 <= value <= self._top:
            checked("%s of channel %d" % (self._name, channel), value, 0, self._top)
        return value

    def _index(self, index: int) -> int:
        try:
            return checked("channel", index, -self._count, self._count - 1)
        except ValueError as error:
            message = str(error)
        raise IndexError(message)

    @micropython.native  # One step: no callback can change them once they are checked.
    def _copy(self, values: "array[int]") -> bool:
        """Take an array if it is of the right length and kind, and all of it is in range."""
        try:
            values[_END] = _NO_HALFWORDS  # Changes nothing, and is refused for other item sizes.
        except Exception:
            return False
        if len(values) != self._count or union(values, 0, self._count) > self._top:
            return False
        self._values[ALL] = values
        return True
