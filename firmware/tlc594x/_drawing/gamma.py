"""The eye's curve, for Pixels and the receivers."""

from array import array


def gamma_curve(gamma: float) -> "array[int]":
    """The level for each byte.

    A plain power law would give the lowest bytes the same level, so each level is at least one
    above the last.
    """
    return array("H", (max(i, round(4095 * (i / 255) ** gamma)) for i in range(256)))
