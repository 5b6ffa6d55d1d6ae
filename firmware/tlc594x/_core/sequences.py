"""Checks and stores any sequence of values. Loaded by the first that is no array("H")."""

from array import array
from builtins import bytearray, bytes, len, list, range, tuple, type  # See levels.py.

import micropython

from .turns import AT_ONCE

if False:
    from typing import Callable, Sequence

    from viper import ptr8, ptr16

    from .turns import Turns

    Check = Callable[[int, int], int]  # Takes a channel and its value, and names a wrong one.


def assigner(
    target: "array[int]", top: int, check: "Check", turns: "Turns"
) -> "Callable[[range, Sequence[int]], None]":
    """A function that gives channels of `target` their values, all or none."""

    def assign(channels: range, values: "Sequence[int]") -> None:
        _check_length(len(channels), values)
        staged = _staged_quickly(values, top, len(channels) == len(target))
        if staged is None:
            staged = _staged(channels, values, check)
        turns.run(AT_ONCE, _store, target, (channels, staged))

    return assign


def _check_length(wanted: int, values: "Sequence[int]") -> None:
    try:
        given = len(values)
    except TypeError:
        given = -1
    if given < 0:
        raise TypeError("expected a sequence of %d integers, not %r" % (wanted, values))
    if given != wanted:
        raise ValueError("expected %d values, not %d" % (wanted, given))


def _staged(channels: range, values: "Sequence[int]", check: "Check") -> "array[int]":
    return array("H", (check(channel, values[at]) for at, channel in enumerate(channels)))


@micropython.native
def _staged_quickly(values: "Sequence[int]", top: int, whole: bool) -> "array[int] | None":
    """A built-in sequence as halfwords. None for any other, or if a value may be wrong."""
    kind, count = type(values), len(values)
    if kind is bytes or kind is bytearray:
        staged = array("H", bytes(2 * count))
        return staged if _widen(values, staged, count) <= top else None
    seen = 0  # All values ORed: negative if one is, and above `top` if one is
    try:
        if kind is range:
            seen = values[0] | values[-1]
        elif kind is array or (kind is list and whole):  # A whole list may hold bools.
            for value in values:
                seen |= value
        elif kind is tuple or kind is list:
            for value in values:
                seen |= -1 if value is True or value is False else value
        else:
            return None
    except Exception:  # It is empty, or holds more than integers.
        return None
    return array("H", values) if 0 <= seen <= top else None


def _store(target: "array[int]", change: "tuple[range, array[int]]") -> None:
    channels, values = change
    _scatter(values, target, channels.start, channels.step, len(values))


@micropython.viper
def _widen(source: ptr8, target: ptr16, count: int) -> int:
    """Copy bytes to halfwords, and return them ORed."""
    seen = 0
    for i in range(count):
        seen |= source[i]
        target[i] = source[i]
    return seen


@micropython.viper
def _scatter(source: ptr16, target: ptr16, start: int, step: int, count: int) -> int:
    """Copy `count` halfwords to every `step`th place from `start`."""
    for i in range(count):
        target[start + i * step] = source[i]
    return count
