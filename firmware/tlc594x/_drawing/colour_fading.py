"""The loops of Fades on Pixels. A fade is as in fading.py, but ends with its two colours.

A colour's bytes move evenly, and the gamma of the Pixels makes that even to the eye.
"""

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

    from viper import ptr8, ptr16, ptr32, uint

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


def inverse_of(curve: "array[int]") -> bytearray:
    """For each level, the byte whose point on the curve is nearest."""
    inverse, byte = bytearray(4096), 0
    for level in range(4096):
        if byte < 255 and 2 * level > curve[byte] + curve[byte + 1]:
            byte += 1
        inverse[level] = byte
    return inverse
