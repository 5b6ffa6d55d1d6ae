"""The loops of Fades.

A fade is four words: its duration + 1 (0 if idle), its start time, the roots of its first and last
level (see plan()), and its target level.
"""

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper import ptr16, ptr32, uint


@micropython.viper
def plan(
    root: int,
    square: int,
    fades: ptr32,
    first: int,
    channels: ptr16,
    targets: ptr16,
    step: int,
    frame: ptr16,
    ms: int,
    now: int,
    count: int,
    linear: bool,
) -> int:
    """Begin a fade on each of `count` channels; with `step` 0 they share a target.

    They are those from `first` on or, if that is -1, those in `channels`.
    `root` and `square` are scratch.
    The eye sees about the square root of the light, so that is what moves evenly. A level's root
    is int(sqrt(level << 18)) + 1, 15 bits, rounded as in single precision. In a `linear` fade, a
    level's "root" is the level plus 1.
    """
    shared = 0  # The root of a target that all have, once it is known
    for i in range(count):
        channel = first + i
        if first < 0:
            channel = channels[i]
        level = frame[channel]
        roots = 0
        while roots >> 16 == 0:  # The present level's, then the target's
            if level >> 12:  # Stored through `buf`
                level = 4095
            root = level
            if level and not linear:
                square = (level << 18) + (level >> 6)
                shift = 0
                while level >> 10 == 0:
                    level <<= 2
                    shift += 1
                root = ((11 * level >> 1) + 11920 >> shift) + 1  # A tangent, at most 8% above
                while root * root > square:  # Newton's method
                    root = root + square // root >> 1
            roots = roots << 16 | root + 1
            level = targets[i * step]
            if shared:
                roots = roots << 16 | shared
        if step == 0:
            shared = roots & 0xFFFF
        at = 4 * channel
        fades[at] = ms + 1
        fades[at + 1] = now
        fades[at + 2] = roots
        fades[at + 3] = level
    return count


@micropython.viper
def halt(fades: ptr32, channels: ptr16, count: int) -> int:
    for i in range(count):
        fades[4 * channels[i]] = 0
    return count


@micropython.viper
def is_fading(fades: ptr32, channel: int) -> bool:
    return fades[4 * channel] != 0  # type: ignore[no-any-return]


@micropython.viper
def advance(fade: ptr32, frame: ptr16, now: int, count: int, linear: bool) -> int:
    """Set each fading channel. Return twice the number that go on, plus 1 if any was set."""
    result = 0
    for channel in range(count):
        duration = fade[0] - 1
        if duration >= 0:
            elapsed = (now - fade[1]) & 0x3FFF_FFFF  # ticks_diff(), across the wrap-around too
            if elapsed >= duration:
                frame[channel] = fade[3]
                fade[0] = 0
                result |= 1
            else:
                while duration >> 16:  # Keeps the products within 31 bits.
                    duration >>= 1
                    elapsed >>= 1
                first = fade[2] >> 16
                root = first + ((fade[2] & 0xFFFF) - first) * elapsed // duration
                if linear:
                    frame[channel] = root - 1
                else:
                    frame[channel] = root * root >> 18
                result = (result | 1) + 2
        fade = ptr32(uint(fade) + 16)
    return result
