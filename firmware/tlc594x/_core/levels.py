"""A fixed-length list of bounded integers: the frame, and the dot correction."""

from array import array

from .pack import fill, union
from .turns import AT_ONCE

if False:
    from typing import Any, Iterator, Sequence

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
del _Slicer


class Levels:
    """A change to several items is checked first and then stored in one step."""

    def __init__(self, values: "array[int]", top: int, name: str, turns: "Turns") -> None:
        self._values = values
        self._count = len(values)
        self._top = top
        self._name = name
        self._turns = turns
        self._spare: array[int] | None = values[:]

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> "Iterator[int]":
        return iter(self._values)

    def __repr__(self) -> str:
        return repr(list(self._values))

    def __getitem__(self, index: "Any") -> "Any":
        if isinstance(index, slice):
            return [self._values[i] for i in range(self._count)[index]]
        return self._values[self._index(index)]

    def __setitem__(self, index: "Any", value: "Any") -> None:
        if isinstance(index, slice):
            return self._assign(range(self._count)[index], value)
        self._values[index] = self._check(self._index(index), value)

    def fill(self, value: int) -> None:
        """Set every channel to `value`."""
        self._turns.run(AT_ONCE, Levels._fill, self, checked(self._name, value, 0, self._top))

    def load(self, values: "Sequence[int]") -> None:
        """Set every channel from a sequence of integers; an array("H") is copied in bulk."""
        if type(values) is not array or not self._turns.run(AT_ONCE, Levels._copy, self, values):
            self._assign(range(self._count), values)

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

    def _assign(self, channels: range, values: "Sequence[int]") -> None:
        from .sequences import staged, store

        change = channels, staged(channels, values, self._top, self._check)
        self._turns.run(AT_ONCE, store, self._values, change)

    def _fill(self, value: int) -> None:
        fill(self._values, value, self._count)

    def _copy(self, values: "array[int]") -> bool:
        """Take an array if it is of the right length and kind, and all of it is in range."""
        if len(values) != self._count:
            return False
        # While the spare is in use, a callback finds none and makes its own.
        spare, self._spare = self._spare, None
        spare = spare or self._values[:]
        try:
            spare[ALL] = values
            valid = union(spare, 0, self._count) <= self._top
        except (TypeError, ValueError):  # The items are not halfwords.
            valid = False
        if valid:
            self._values[ALL] = spare
        self._spare = spare
        return valid
