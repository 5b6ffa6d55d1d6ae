"""The part of Fades for Pixels. A fade is as in fading.py, but ends with its two colours.

A colour's bytes move evenly, and the gamma of the Pixels makes that even to the eye.
"""

from array import array

import micropython
from micropython import const

from .._core.levels import checked
from .fading import NUMBERS, halt, is_fading
from .layout import buffer_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from viper import ptr8, ptr16, ptr32, uint

    from .layout import Layout

    Request = tuple[array[int], bytes]  # Pixels, and one colour or one for each

_WHOLE = const(1 << 15)  # The share of a fade that has passed, at its end
_HALF = const(1 << 14)


@micropython.viper
def plan_colours(
    fades: ptr32,
    pixels: ptr16,
    targets: ptr8,
    step: int,
    buf: ptr8,
    bpp: int,
    ms: int,
    now: int,
    count: int,
) -> int:
    """Begin a fade on each of `count` pixels; with `step` 0 they share a target."""
    for i in range(count):
        at = 4 * pixels[i]
        fades[at] = ms + 1
        fades[at + 1] = now
        ends = ptr8(uint(fades) + 4 * at + 8)
        for colour in range(bpp):
            ends[colour] = buf[pixels[i] * bpp + colour]
            ends[colour + 4] = targets[i * step + colour]
    return count


@micropython.viper
def advance_colours(
    ends: ptr8,
    buf: ptr8,
    bpp: int,
    now: int,
    count: int,
    curve: ptr16,
    inverse: ptr8,
    linear: bool,
) -> int:
    """Set each fading pixel. Return twice the number that go on, plus 1 if any was set.

    A `linear` fade moves the levels that `curve` gives, and `inverse` has the byte of each.
    `ends` brings the fades. It then steps through each one's colours, as a register is quickest.
    """
    fade = ptr32(ends)
    result = share = began = lasts = 0
    for _ in range(count):
        if fade[0]:
            if fade[0] != lasts or fade[1] != began:  # Fades that began together share this.
                lasts = fade[0]
                began = fade[1]
                duration = lasts - 1
                elapsed = (now - began) & 0x3FFF_FFFF  # ticks_diff(), across the wrap-around too
                share = _WHOLE
                if elapsed < duration:
                    while duration >> 16:  # Keeps the products within 31 bits.
                        duration >>= 1
                        elapsed >>= 1
                    share = (elapsed * (_WHOLE - 1)) // duration
            result |= 1
            if share == _WHOLE:
                fade[0] = 0
            else:
                result += 2
            ends = ptr8(uint(fade) + 8)
            stop = uint(buf) + uint(bpp)
            while uint(buf) != stop:
                if linear:
                    first = curve[ends[0]]
                    buf[0] = inverse[first + ((curve[ends[4]] - first) * share + _HALF >> 15)]
                else:
                    buf[0] = ends[0] + ((ends[4] - ends[0]) * share + _HALF >> 15)
                ends = ptr8(uint(ends) + 1)
                buf = ptr8(uint(buf) + 1)
        else:
            buf = ptr8(uint(buf) + bpp)
        fade = ptr32(uint(fade) + 16)
    return result


def _inverse_of(curve: "array[int]") -> bytearray:
    """For each level, the byte whose point on the curve is nearest."""
    inverse, byte = bytearray(4096), 0
    for level in range(4096):
        if byte < 255 and 2 * level > curve[byte] + curve[byte + 1]:
            byte += 1
        inverse[level] = byte
    return inverse


def _is_one_colour(values: "Any", bpp: int, count: int) -> bool:
    """Whether `values` is one colour, rather than a 0xRRGGBB for each of `count` pixels.

    A list that could be either counts as one colour.
    """
    if bpp == 1 or not len(values) or not all(isinstance(value, NUMBERS) for value in values):
        return False
    could_be_several = type(values) is list and len(values) == count
    return not could_be_several or (count == bpp and max(values) <= 255)


class ColourFader:
    def __init__(self, layout: "Layout", linear: bool) -> None:
        pixels, _, self._bpp, self._count, self._width, _, _ = self._layout = layout
        self._curve, self._bytes_of, self._grid_for = pixels._parts_for_fades()  # noqa: SLF001
        self._linear = linear
        self._inverse = _inverse_of(self._curve) if linear else b""
        self._fades = bytearray(16 * self._count)

    def _pixel(self, pixel: "Any") -> int:
        if isinstance(pixel, tuple):
            return self._grid_for("x, y").index(pixel)  # type: ignore[no-any-return]
        return checked("pixel", pixel, 0, self._count - 1)

    def _chosen(self, pixels: "Any") -> "array[int]":
        if isinstance(pixels, NUMBERS) or (self._width and isinstance(pixels, tuple)):
            return array("H", (self._pixel(pixels),))
        return array("H", (self._pixel(pixel) for pixel in pixels))

    def check(self, pixels: "Any", target: "Any") -> "Request":
        chosen = self._chosen(pixels)
        if isinstance(target, NUMBERS) or _is_one_colour(target, self._bpp, len(chosen)):
            return chosen, self._bytes_of((target,))
        if len(target) != len(chosen):
            raise ValueError("expected %d colours, not %d" % (len(chosen), len(target)))
        return chosen, self._bytes_of(target)

    # Native, as its caller is.
    @micropython.native
    def start(self, request: "Request", ms: int, now: "Any") -> None:
        chosen, targets = request
        buf, bpp = buffer_of(self._layout), self._bpp
        step = bpp if len(targets) > bpp else 0
        plan_colours(self._fades, chosen, targets, step, buf, bpp, ms, now, len(chosen))

    # Native, as its caller is.
    @micropython.native
    def advance(self, now: "Any") -> int:
        buf, bpp, count = buffer_of(self._layout), self._bpp, self._count
        return advance_colours(
            self._fades, buf, bpp, now, count, self._curve, self._inverse, self._linear
        )

    def cancel(self, pixels: "Any") -> None:
        chosen = self._chosen(pixels)
        halt(self._fades, chosen, len(chosen))

    def fading(self, pixel: "Any") -> bool:
        return is_fading(self._fades, self._pixel(pixel))
