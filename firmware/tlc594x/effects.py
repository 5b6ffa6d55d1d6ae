"""What effects are made of: a colour wheel, and dimming and moving a whole picture."""

from _thread import allocate_lock
from array import array
from builtins import getattr, int, type  # As globals, they are found 10 us sooner.

import micropython
from micropython import const

from ._core.levels import checked
from ._drawing.layout import LEVEL, buffer_of, declared_width, layout_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper import ptr8, ptr16, ptr32, uint

    from ._core.chain import Chain
    from .pixels import Pixels

_ONE = const(1 << 16)  # The gain that changes nothing
# Any sum with a float allocates, so scale() stores its factor here and reads the bits.
_factor = array("f", (0,))
_factor_lock = allocate_lock()


@micropython.viper
def _hsv(hue: int, saturation: int, value: int) -> int:
    """0xRRGGBB, or -1 if the saturation or the value is out of range."""
    if (saturation | value) >> 8:
        return -1
    sixths = (hue & 255) * 6
    low = value * (256 - saturation - (saturation >> 7)) >> 8
    change = (value - low) * (sixths & 255) >> 8
    # In the first third, red is full and green rises; then green is full and red falls.
    colour = value << 16 | (low + change) << 8 | low
    if sixths & 256:
        colour = (value - change) << 16 | value << 8 | low
    for _ in range(sixths >> 9):  # Each later third has the same, one colour on.
        colour = colour >> 8 | (colour & 255) << 16
    return colour


# Native, for speed: an effect may call this for every pixel of every frame.
@micropython.native
def hsv(hue: int, saturation: int = 255, value: int = 255) -> "tuple[int, int, int]":
    """R, G and B. All run from 0 to 255, and the hue wraps: red is 0, green 85 and blue 171."""
    try:
        colour = _hsv(hue, saturation, value)
    except TypeError:
        raise TypeError("hsv() takes integers, not %r" % ((hue, saturation, value),))
    if colour < 0:
        checked("saturation", saturation, 0, 255)
        checked("value", value, 0, 255)
    return colour >> 16, colour >> 8 & 255, colour & 255


@micropython.viper
def _gain(factor: ptr32) -> int:
    """A float of 0 to 1 as 65536ths. It is rounded up, so that 0.9 of 1000 is 900."""
    exponent = factor[0] >> 23 & 255
    if exponent == 127:
        return _ONE
    if exponent < 110:
        return 0
    mantissa = factor[0] & 0x7FFFFF | 0x800000
    gain = (mantissa - 1 >> 134 - exponent) + 1
    return gain - (gain >> 16)  # A factor below 1 must dim, even if it was rounded up to _ONE.


@micropython.viper
def _scale_bytes(at: ptr8, gain: int, count: int) -> int:
    end = uint(at) + count
    while uint(at) != end:
        at[0] = at[0] * gain >> 16
        at = ptr8(uint(at) + 1)
    return count


@micropython.viper
def _scale_levels(at: ptr16, gain: int, count: int) -> int:
    end = uint(at) + 2 * count
    while uint(at) != end:
        at[0] = at[0] * gain >> 16
        at = ptr16(uint(at) + 2)
    return count


# Native, so that the call allocates nothing, and no callback shows half of the change.
@micropython.native
def scale(target: "Chain | Pixels", factor: float) -> None:
    """Dim every level or colour to this share, 0 to 1. It rounds down, and so ends at 0."""
    layout = layout_of(target)
    _, _, size, count, _, _, turn = layout
    if not 0 <= factor <= 1:
        raise ValueError("factor must be 0..1, not %r" % factor)
    with _factor_lock:
        _factor[0] = factor
        gain = _gain(_factor)
    with turn:
        if size == LEVEL:
            _scale_levels(buffer_of(layout), gain, count)
        else:
            _scale_bytes(buffer_of(layout), gain, size * count)


@micropython.viper
def _turn_places(
    buf: ptr8,
    held: int,
    size: int,
    places: ptr16,
    width: int,
    count: int,
    by: int,
    dark_from: int,
    dark_to: int,
) -> int:
    """As _turn_rows(), for `count` items of `size` bytes, of which `places` has each one's number.

    Each byte goes to its new place and takes up the one that was there, until the round closes.
    `held` is scratch.
    """
    for lane in range(size):
        row = 0
        while row != count:
            start = 0
            left = width
            while left:
                x = start
                held = buf[places[row + x] * size + lane]
                while True:
                    x += by
                    if x >= width:
                        x -= width
                    if x < dark_to and x >= dark_from:
                        held = 0
                    at = places[row + x] * size + lane
                    taken = buf[at]
                    buf[at] = held
                    held = taken
                    left -= 1
                    if x == start:
                        break
                start += 1
            row += width
    return count


@micropython.viper
def _turn_rows(
    left: ptr8, right: ptr8, buf: ptr8, row: int, size: int, by: int, dark_from: int, dark_to: int
) -> int:
    """Rotate each row of bytes `by` to the right, 0 <= by < row, and then darken a part of it.

    Reversing the row, then its first `by` bytes and then the rest, does that with no other buffer.
    `left` and `right` are scratch.
    """
    start = 0
    while start != size:
        for step in range(3):
            first = by if step == 2 else 0
            end = by if step == 1 else row
            left = ptr8(uint(buf) + start + first)
            right = ptr8(uint(buf) + start + end)
            middle = uint(left) + (end - first >> 1)
            while uint(left) != middle:
                right = ptr8(uint(right) - 1)
                held = left[0]
                left[0] = right[0]
                right[0] = held
                left = ptr8(uint(left) + 1)
        for at in range(start + dark_from, start + dark_to):
            buf[at] = 0
        start += row
    return size


# Native, so that the call allocates nothing, and no callback shows half of the change.
@micropython.native
def shift(target: "Chain | Pixels", by: int = 1, wrap: bool = False) -> None:
    """Move towards the end, or on a grid or matrix to the right. What is left empty goes dark."""
    layout = layout_of(target)
    _, _, size, count, width, places, turn = layout
    if type(by) is not int:
        raise TypeError("by must be an integer, not %r" % (by,))
    if getattr(target, "width", width) != width:
        width = declared_width(target, count, width)
    width = width or count
    dark_from = dark_to = 0  # The part of each row that is left empty
    if not wrap and by > 0:
        dark_to = by if by < width else width
    elif not wrap:
        dark_from, dark_to = width + by if -by < width else 0, width
    by %= width
    with turn:
        buf = buffer_of(layout)
        if places:
            _turn_places(buf, 0, size, places, width, count, by, dark_from, dark_to)
        else:
            row, end = width * size, count * size
            _turn_rows(buf, buf, buf, row, end, by * size, dark_from * size, dark_to * size)
