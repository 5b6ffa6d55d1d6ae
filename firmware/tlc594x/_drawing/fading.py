"""The part of Fades for the levels of a chain or a matrix.

A fade is four words: its duration + 1 (0 if idle), its start time, the roots of its first and last
level (see plan()), and its target level.
"""

from array import array

import micropython
from micropython import const

from .._core.levels import checked
from . import all_checked

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    from viper import ptr16, ptr32, uint

    from .layout import Layout

    Request = tuple[int, array[int], int, array[int]]  # first, channels, count and targets

NUMBERS = int, bool, float
_NONE = array("H")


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
def is_fading(fades: ptr32, word: int) -> bool:
    return fades[word] != 0  # type: ignore[no-any-return]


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


class LevelFader:
    def __init__(self, layout: "Layout", linear: bool) -> None:
        _, self._frame, _, self._count, _, _, _ = layout
        self._linear = linear
        # Four words a channel. An array would need twice the room while it is made.
        self._fades = bytearray(16 * self._count)

    def _chosen(self, channels: "Any") -> "array[int]":
        if isinstance(channels, NUMBERS):
            return array("H", (checked("channel", channels, 0, self._count - 1),))
        return all_checked("channel", channels, self._count - 1)

    def _is_run(self, channels: range) -> bool:
        """Whether these are neighbours in rising order, and all in the chain."""
        return channels.step == 1 and 0 <= channels.start < channels.stop <= self._count

    def check(self, channels: "Any", target: "Any") -> "Request":
        # A long range needs no list, which would often cost a garbage collection.
        if isinstance(channels, range) and self._is_run(channels):
            first, chosen, count = channels[0], _NONE, len(channels)
        else:
            first, chosen = -1, self._chosen(channels)
            count = len(chosen)
        if isinstance(target, NUMBERS):
            targets = array("H", (checked("target", target, 0, 4095),) if count else ())
        elif len(target) == count:
            targets = all_checked("target", target, 4095)
        else:
            raise ValueError("expected %d targets, not %d" % (count, len(target)))
        return first, chosen, count, targets

    # Native, so that no callback runs between reading the time and starting the fades.
    @micropython.native
    def start(self, request: "Request", ms: int, clock: "Callable[[], Any]") -> None:
        now = clock()
        first, chosen, count, targets = request
        fades, frame, step = self._fades, self._frame, len(targets) > 1
        plan(0, 0, fades, first, chosen, targets, step, frame, ms, now, count, self._linear)

    # Native, so that no callback starts a fade between reading the time and using it.
    @micropython.native
    def advance(self, clock: "Callable[[], Any]") -> int:
        now = clock()
        return advance(self._fades, self._frame, now, self._count, self._linear)

    def cancel(self, channels: "Any") -> None:
        chosen = self._chosen(channels)
        halt(self._fades, chosen, len(chosen))

    def fading(self, channel: "Any") -> bool:
        return is_fading(self._fades, 4 * checked("channel", channel, 0, self._count - 1))
