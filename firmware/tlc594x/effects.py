"""What effects are made of: a colour wheel, and dimming and moving a whole picture."""

from _thread import allocate_lock
from array import array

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
def _rotate(
    buf: ptr8,
    held: int,
    size: int,
    places: ptr16,
    is_mapped: bool,
    width: int,
    count: int,
    by: int,
    keep_inner: int,
    keep_wrapped: int,
) -> int:
    """Move `count` items of `size` bytes `by` places along their rows, 0 <= by < width.

    Each byte goes to its new place and takes up the one that was there, until the round closes.
    On its way it is ANDed with `keep_wrapped` if it passes the row's end, or else `keep_inner`.
    If `is_mapped`, `places` has the number of the item at each place. `held` is scratch.
    """
    for lane in range(size):
        row_end = 0
        while row_end != count:
            start = row_end
            row_end += width
            left = width
            while left:
                place = start
                held = buf[(places[place] if is_mapped else place) * size + lane]
                while True:
                    place += by
                    if place < row_end:
                        held &= keep_inner
                    else:
                        place -= width
                        held &= keep_wrapped
                    at = (places[place] if is_mapped else place) * size + lane
                    taken = buf[at]
                    buf[at] = held
                    held = taken
                    left -= 1
                    if place == start:
                        break
                start += 1
    return count


@micropython.viper
def _slide(at: ptr8, by: int, buf: ptr8, row: int, size: int) -> int:
    """Move each row of bytes `by` to the right, 0 <= by <= row, and clear what that leaves."""
    start = uint(buf) + size
    while start != uint(buf):
        at = ptr8(start)
        start -= row
        end = start + by
        while uint(at) != end:
            at = ptr8(uint(at) - 1)
            at[0] = ptr8(uint(at) - by)[0]
        for emptied in range(by):
            ptr8(start)[emptied] = 0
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
    with turn:
        buf = buffer_of(layout)
        if not (places or wrap) and 0 <= by <= width:  # The usual case has a faster way.
            _slide(buf, by * size, buf, width * size, count * size)
            return
        # A move to the left is one to the right, in which the items that stay in view wrap.
        inner = 255 if wrap or 0 <= by < width else 0
        wrapped = 255 if wrap or -width < by < 0 else 0
        is_mapped = places is not None
        _rotate(buf, 0, size, places or buf, is_mapped, width, count, by % width, inner, wrapped)
