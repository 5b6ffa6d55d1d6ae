"""What the extras that show pictures share: the eye's curve, and a FrameBuffer's depth."""

from array import array

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from framebuf import FrameBuffer


def gamma_curve(gamma: float) -> "array[int]":
    """The level for each byte.

    A plain power law would give the lowest bytes the same level, so each level is at least one
    above the last.
    """
    return array("H", (max(i, round(4095 * (i / 255) ** gamma)) for i in range(256)))


# Native, so that no callback sees the pixel that this makes white for a moment.
@micropython.native
def white_of(source: "FrameBuffer") -> int:
    """The highest value that a pixel of `source` can hold.

    A FrameBuffer does not tell its format, so this writes all ones and reads what was kept.
    """
    kept = source.pixel(0, 0)
    source.pixel(0, 0, 0xFFFF)
    white = source.pixel(0, 0)
    source.pixel(0, 0, kept)
    return white
