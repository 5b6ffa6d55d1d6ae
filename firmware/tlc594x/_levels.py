"""A fixed-length list of bounded integers: the frame, and the dot correction."""

from array import array

from ._pack import fill, scatter, union

if False:
    from typing import Any, Iterator, Sequence

    from ._turns import Turns


def checked(name: str, value: "Any", low: int, high: int) -> int:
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

    def __init__(self, count: int, top: int, name: str, turns: "Turns") -> None:
        self._turns = turns
        self._count = count
        self._top = top
        self._name = name
        self._values = array("H", bytes(2 * count))
        self._spare: array[int] | None = array("H", self._values)
        self._edits = 0  # Grows with each change, in the same statement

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
            self._assign(range(self._count)[index], value)
        else:
            self._check(self._index(index), value)
            self._values[index], self._edits = value, self._edits + 1

    def fill(self, value: int) -> None:
        """Set every channel to `value`."""
        checked(self._name, value, 0, self._top)
        with self._turns:
            self._edits += fill(self._values, value, self._count)

    def load(self, values: "Any") -> None:
        """Set every channel from a sequence of integers; an array("H") is copied in bulk."""
        count, kind = self._count, type(values)
        try:
            if kind is list and min(values) >= 0 and max(values) <= self._top:
                values, kind = array("H", values), array
            if kind is array and len(values) == count and self._copy(values):
                return
        except (TypeError, ValueError):  # The slow way names the cause.
            pass
        self._assign(range(count), values)

    def _check(self, channel: int, value: "Any") -> int:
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
        try:
            given = len(values)
        except TypeError:
            given = -1
        if given < 0:
            raise TypeError("expected a sequence of %d integers, not %r" % (len(channels), values))
        if given != len(channels):
            raise ValueError("expected %d values, not %d" % (len(channels), given))
        staged = array("H", (self._check(i, values[at]) for at, i in enumerate(channels)))
        with self._turns:
            self._edits += scatter(staged, self._values, channels.start, channels.step, given)

    def _copy(self, values: "array[int]") -> bool:
        """Take an array of the right length, if all of it is in range."""
        with self._turns:
            # While the spare is in use, a callback finds none and makes its own.
            spare, self._spare = self._spare, None
            spare = spare or array("H", self._values)
            spare[ALL] = values  # Refused unless the items are halfwords too.
            valid = union(spare, 0, self._count) <= self._top
            if valid:
                self._values[ALL], self._edits = spare, self._edits + 1
            self._spare = spare
        return valid
