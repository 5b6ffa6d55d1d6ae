"""What the extras that show pictures share: the eye's curve, and a FrameBuffer's depth."""

from array import array

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from framebuf import FrameBuffer


def gamma_curve(gamma: float) -> "array[int]":
    """Each byte's level. A plain power law would merge the lowest, so each is at least one more."""
    return array("H", (max(i, round(4095 * (i / 255) ** gamma)) for i in range(256)))


@micropython.native  # One step, so that no callback sees the white pixel.
def white_of(source: "FrameBuffer") -> int:
    """A FrameBuffer does not tell its format, but a pixel keeps only the bits that it has."""
    kept = source.pixel(0, 0)
    source.pixel(0, 0, 0xFFFF)
    white = source.pixel(0, 0)
    source.pixel(0, 0, kept)
    return white
