"""The loops of Fades on Pixels. A fade is as in fading.py, but ends with its two colours.

A colour's bytes move evenly, and the gamma of the Pixels makes that even to the eye.
"""

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper import ptr8, ptr16, ptr32, uint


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
def advance_colours(fade: ptr32, buf: ptr8, bpp: int, now: int, count: int) -> int:
    """Set each fading pixel. Return twice the number that go on, plus 1 if any was set."""
    result = 0
    for pixel in range(count):
        duration = fade[0] - 1
        if duration >= 0:
            result |= 1
            elapsed = (now - fade[1]) & 0x3FFF_FFFF  # ticks_diff(), across the wrap-around too
            if elapsed >= duration:
                elapsed = duration = 1
                fade[0] = 0
            else:
                result += 2
            while duration >> 16:  # Keeps the products within 31 bits.
                duration >>= 1
                elapsed >>= 1
            share = (elapsed << 15) // duration
            ends = ptr8(uint(fade) + 8)
            for colour in range(bpp):
                first = ends[colour]
                buf[pixel * bpp + colour] = first + (
                    (ends[colour + 4] - first) * share + 0x4000 >> 15
                )
        fade = ptr32(uint(fade) + 16)
    return result
