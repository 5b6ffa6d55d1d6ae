"""The host's copy of a frame or of the dot correction. It refuses what the firmware's refuses."""

from array import array
from collections.abc import Iterator
from numbers import Integral
from typing import Any, Protocol, SupportsIndex, overload


class Integers(Protocol):
    """Any sequence of integers. A numpy array is no `Sequence`."""

    def __len__(self) -> int: ...
    def __getitem__(self, at: int, /) -> SupportsIndex: ...


def plain(value: Any) -> Any:
    """A bool or one of numpy's integers as an int; anything else as it is."""
    is_numpys_bool = getattr(getattr(value, "dtype", None), "kind", "") == "b" and not value.ndim
    return int(value) if isinstance(value, Integral) or is_numpys_bool else value


def checked(name: str, value: object, low: int, high: int) -> int:
    number = plain(value)
    complaint = f"{name} must be an integer in {low}..{high}, not {number!r}"
    if type(number) is not int:
        raise TypeError(complaint)
    if not low <= number <= high:
        raise ValueError(complaint)
    return number


class Levels:
    """A change to several items is checked first and then stored in one step."""

    def __init__(self, values: "array[int]", top: int, name: str) -> None:
        self._values = values
        self._top = top
        self._name = name

    def __len__(self) -> int:
        return len(self._values)

    def __iter__(self) -> Iterator[int]:
        return iter(self._values)

    def __repr__(self) -> str:
        return repr(self._values.tolist())

    @overload
    def __getitem__(self, index: slice) -> list[int]: ...
    @overload
    def __getitem__(self, index: SupportsIndex | tuple[int, int]) -> int: ...
    def __getitem__(self, index: object) -> int | list[int]:
        if isinstance(index, slice):
            return self._values[index].tolist()
        return self._values[self._channel(index)]

    def __setitem__(self, index: SupportsIndex | tuple[int, int] | slice, value: Any) -> None:
        if isinstance(index, slice):
            self._values[index] = self._staged(range(len(self))[index], value)
        else:
            channel = self._channel(index)
            self._values[channel] = self._level(channel, value)

    def fill(self, value: SupportsIndex) -> None:
        """Set every channel to `value`."""
        self.load([checked(self._name, value, 0, self._top)] * len(self))

    def load(self, values: Integers) -> None:
        """Set every channel from a sequence of integers."""
        self[:] = values

    def _channel(self, index: object) -> int:
        try:
            return checked("channel", index, -len(self), len(self) - 1)
        except ValueError as error:
            raise IndexError(str(error)) from None

    def _level(self, channel: int, value: object) -> int:
        if type(value) is int and 0 <= value <= self._top:
            return value
        return checked(f"{self._name} of channel {channel}", value, 0, self._top)

    def _staged(self, channels: range, values: Integers) -> "array[int]":
        wanted = len(channels)
        try:
            given = len(values)
        except TypeError:
            raise TypeError(f"expected a sequence of {wanted} integers, not {values!r}") from None
        if given != wanted:
            raise ValueError(f"expected {wanted} values, not {given}")
        if hasattr(values, "tolist"):  # Much faster than numpy's items, one by one
            values = values.tolist()
        return array("H", [self._level(channel, values[at]) for at, channel in enumerate(channels)])
