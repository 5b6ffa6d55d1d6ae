"""Checks and stores any sequence of values. Loaded by the first that is no array("H")."""

from array import array

import micropython

if False:
    from typing import Callable, Sequence

    from viper import ptr16


def staged(
    channels: range, values: "Sequence[int]", top: int, check: "Callable[[int, int], int]"
) -> "array[int]":
    """A value for each of `channels`, as halfwords. check(channel, value) names a wrong one."""
    try:
        given = len(values)
    except TypeError:
        given = -1
    if given < 0:
        raise TypeError("expected a sequence of %d integers, not %r" % (len(channels), values))
    if given != len(channels):
        raise ValueError("expected %d values, not %d" % (len(channels), given))
    try:
        if type(values) is list and min(values) >= 0 and max(values) <= top:
            return array("H", values)
    except (TypeError, ValueError):  # The slow way names the cause.
        pass
    return array("H", (check(channel, values[at]) for at, channel in enumerate(channels)))


def store(target: "array[int]", change: "tuple[range, array[int]]") -> None:
    channels, values = change
    _scatter(values, target, channels.start, channels.step, len(values))


@micropython.viper
def _scatter(source: ptr16, target: ptr16, start: int, step: int, count: int) -> int:
    """Copy `count` halfwords to every `step`th place from `start`."""
    for i in range(count):
        target[start + i * step] = source[i]
    return count
