"""`checked()` for many values at once, for the extras."""

from array import array

import micropython

from .levels import checked

if False:
    from typing import Iterable

    from viper import ptr16

_LISTS = list, tuple


@micropython.viper
def _count_up(at: ptr16, value: int, step: int, count: int) -> int:
    for i in range(count):
        at[i] = value
        value += step
    return count


@micropython.viper
def _highest(at: ptr16, highest: int, count: int) -> int:
    for i in range(count):
        if at[i] > highest:
            highest = at[i]
    return highest


@micropython.native
def _are_halfwords(values: "Iterable[int]") -> bool:
    """Only a plain integer in range comes through the mask as itself.

    An interpreter that boxes such integers says False, which costs it only time.
    """
    try:
        for value in values:
            if value & 0xFFFF is not value:
                return False
    except TypeError:
        return False
    return True


def all_checked(name: str, values: "Iterable[int]", top: int) -> "array[int]":
    """`values` as halfwords if all are integers in 0..top, else an error that names one."""
    if type(values) is range and values and 0 <= values[0] <= top and 0 <= values[-1] <= top:
        halfwords = array("H", bytes(2 * len(values)))
        _count_up(halfwords, values.start, values.step, len(values))
        return halfwords
    if type(values) not in _LISTS:
        values = list(values)  # An iterator runs once, and array() takes bytes as raw memory.
    if _are_halfwords(values):
        halfwords = array("H", values)
        if _highest(halfwords, 0, len(halfwords)) <= top:
            return halfwords
    return array("H", [checked(name, value, 0, top) for value in values])
