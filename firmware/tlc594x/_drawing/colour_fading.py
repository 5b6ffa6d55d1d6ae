"""The part of Fades for Pixels.

A colour's byte is too coarse for a slow fade, so a fade moves its *shade*, in 256ths of a byte: see
Shades in colours.py. Shades move evenly, and the gamma of the Pixels makes that even to the eye.

A fade has two words of time, as in fading.py. Then each colour has two halfwords: its first and its
last shade or, in a linear fade, its first and last level.
"""

from array import array

import micropython
from micropython import const

from .._core.levels import checked
from .fading import NUMBERS, is_fading
from .layout import buffer_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    from viper import ptr8, ptr16, ptr32, uint

    from .layout import Layout

    Request = tuple[array[int], bytes]  # Pixels, and one colour or one for each

_WHOLE = const(1 << 15)  # The share of a fade that has passed, at its end
_HALF = const(1 << 14)


@micropython.viper
def plan_colours(
    fades: ptr32,
    buf: ptr8,
    shades: ptr16,
    pixels: ptr16,
    targets: ptr8,
    step: int,
    bpp: int,
    ms: int,
    now: int,
    count: int,
    curve: ptr16,
    linear: bool,
) -> int:
    """Begin a fade on each of `count` pixels; with `step` 0 they share a target."""
    for i in range(count):
        at = (2 + bpp) * pixels[i]
        fades[at] = ms + 1
        fades[at + 1] = now
        for colour in range(bpp):
            byte = pixels[i] * bpp + colour
            first = shades[byte]
            if first + 255 >> 8 != buf[byte]:
                first = buf[byte] << 8
            last = targets[i * step + colour] << 8
            if linear:
                low = curve[first >> 8]
                first = low + ((curve[first + 255 >> 8] - low) * (first & 255) + 128 >> 8)
                last = curve[last >> 8]
            fades[at + 2 + colour] = first | last << 16
    return count


@micropython.viper
def advance_colours(
    ends: ptr16,
    shade: ptr16,
    buf: ptr8,
    bpp: int,
    now: int,
    count: int,
    inverse: ptr16,
    linear: bool,
) -> int:
    """Set each fading pixel. Return twice the number that go on, plus 1 if any has ended.

    `inverse` has the shade of each level. `ends` brings the fades, and steps through them.
    """
    going = ended = share = began = lasts = 0
    step = 2 * bpp
    end = uint(shade) + step * count
    while uint(shade) != end:
        stop = uint(shade) + step
        if ptr32(ends)[0]:
            # Fades that began together have the same share.
            if ptr32(ends)[0] ^ lasts | ptr32(ends)[1] ^ began:
                lasts = ptr32(ends)[0]
                began = ptr32(ends)[1]
                duration = lasts - 1
                elapsed = (now - began) & 0x3FFF_FFFF  # ticks_diff(), across the wrap-around too
                share = _WHOLE
                if elapsed < duration:
                    while duration >> 16:  # Keeps the products within 31 bits.
                        duration = duration + 1 >> 1  # Rounded up, so that it stays the greater
                        elapsed >>= 1
                    share = elapsed * _WHOLE // duration
            if share & _WHOLE:
                ptr32(ends)[0] = 0
                ended = 1
            else:
                going += 1
            ends = ptr16(uint(ends) + 8)
            if linear:  # It is asked once for a pixel's colours, for speed.
                while uint(shade) != stop:
                    shade[0] = inverse[((ends[1] - ends[0]) * share + _HALF >> 15) + ends[0]]
                    buf[0] = shade[0] + 255 >> 8
                    ends = ptr16(uint(ends) + 4)
                    shade = ptr16(uint(shade) + 2)
                    buf = ptr8(uint(buf) + 1)
            else:
                while uint(shade) != stop:
                    shade[0] = ((ends[1] - ends[0]) * share >> 15) + ends[0]
                    buf[0] = shade[0] + 255 >> 8
                    ends = ptr16(uint(ends) + 4)
                    shade = ptr16(uint(shade) + 2)
                    buf = ptr8(uint(buf) + 1)
        else:
            ends = ptr16(uint(ends) + 8 + 2 * step)
            shade = ptr16(stop)
            buf = ptr8(uint(buf) + bpp)
    return 2 * going + ended


@micropython.viper
def halt_colours(
    fades: ptr32, buf: ptr8, shades: ptr16, pixels: ptr16, bpp: int, count: int
) -> int:
    """Stop each pixel at the colour that it reads as."""
    for i in range(count):
        fades[(2 + bpp) * pixels[i]] = 0
        for at in range(bpp * pixels[i], bpp * pixels[i] + bpp):
            shades[at] = buf[at] << 8
    return count


@micropython.viper
def invert(inverse: ptr16, curve: ptr16) -> int:
    """Find the shade of each level."""
    for byte in range(255):
        low = curve[byte]
        rise = curve[byte + 1] - low
        for above in range(rise + 1):
            inverse[low + above] = (byte << 8) + ((above << 8) + rise - 1) // rise
    return 0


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
        parts = pixels._parts_for_fades()  # noqa: SLF001
        self._shades, self._curve, self._bytes_of, self._grid_for = parts
        self._linear = linear
        self._going = False  # As of the last update
        self._inverse = bytearray(2 * 4096 if linear else 0)
        if linear:
            invert(self._inverse, self._curve)
        self._fades = bytearray(4 * (2 + self._bpp) * self._count)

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

    # Native, so that no callback runs between reading the time and starting the fades.
    @micropython.native
    def start(self, request: "Request", ms: int, clock: "Callable[[], Any]") -> None:
        now = clock()
        chosen, targets = request
        buf, bpp = buffer_of(self._layout), self._bpp
        step = bpp if len(targets) > bpp else 0
        plan_colours(
            self._fades,
            buf,
            self._shades.values,
            chosen,
            targets,
            step,
            bpp,
            ms,
            now,
            len(chosen),
            self._curve,
            self._linear,
        )

    # Native, so that no callback starts a fade between reading the time and using it.
    @micropython.native
    def advance(self, clock: "Callable[[], Any]") -> int:
        now = clock()
        _, _, bpp, count, _, _, _ = layout = self._layout
        buf, shades = buffer_of(layout), self._shades
        result = advance_colours(
            self._fades, shades.values, buf, bpp, now, count, self._inverse, self._linear
        )
        if (result > 1) != self._going:
            self._going = not self._going
            shades.users += 1 if self._going else -1
        return result

    def cancel(self, pixels: "Any") -> None:
        self._halt(self._chosen(pixels))

    # Native, so that no callback resizes `buf` between its check and viper's use of it.
    @micropython.native
    def _halt(self, chosen: "array[int]") -> None:
        buf = buffer_of(self._layout)
        halt_colours(self._fades, buf, self._shades.values, chosen, self._bpp, len(chosen))

    def fading(self, pixel: "Any") -> bool:
        return is_fading(self._fades, (2 + self._bpp) * self._pixel(pixel))
