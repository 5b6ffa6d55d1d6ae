"""Any number of fades at once, timed by the clock and even to the eye."""

from array import array
from time import ticks_ms

import micropython
from micropython import const

from ._core.bulk import all_checked
from ._core.levels import checked
from ._core.link import turns_of
from ._core.turns import AT_ONCE

if False:
    from typing import Iterable, Sequence

    from viper import ptr16, ptr32, uint

    from ._core.chain import Chain

_LONGEST_MS = const(0x1FFF_FFFF)  # Half the period of ticks_ms(): six days
_NUMBER = int, float


@micropython.viper
def _plan(
    root: int,
    square: int,
    fades: ptr32,
    channels: ptr16,
    targets: ptr16,
    step: int,
    frame: ptr16,
    ms: int,
    now: int,
    count: int,
) -> int:
    """Begin a fade on each of `count` channels; with `step` 0 they share a target.

    `root` and `square` are scratch.
    The eye sees about the square root of the light, so that is what moves evenly. A level's root
    is int(sqrt(level << 18)) + 1, 15 bits, rounded as in single precision.
    """
    for i in range(count):
        level = frame[channels[i]]
        roots = 0
        while roots >> 16 == 0:  # The present level's, then the target's
            if level >> 12:  # Stored through `buf`
                level = 4095
            root = 0
            if level:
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
        at = 4 * channels[i]
        fades[at] = ms + 1
        fades[at + 1] = now
        fades[at + 2] = roots
        fades[at + 3] = level
    return count


@micropython.viper
def _halt(fades: ptr32, channels: ptr16, count: int) -> int:
    for i in range(count):
        fades[4 * channels[i]] = 0
    return count


@micropython.viper
def _is_fading(fades: ptr32, channel: int) -> bool:
    return fades[4 * channel] != 0  # type: ignore[no-any-return]


@micropython.viper
def _advance(fade: ptr32, frame: ptr16, now: int, count: int) -> int:
    """Set each fading channel. Return twice the number that go on, plus 1 if any was set."""
    result = 0
    for channel in range(count):
        duration = fade[0] - 1
        if duration >= 0:
            result |= 1
            elapsed = (now - fade[1]) & 0x3FFF_FFFF  # ticks_diff(), across the wrap-around too
            if elapsed >= duration:
                frame[channel] = fade[3]
                fade[0] = 0
            else:
                while duration >> 16:  # Keeps the products within 31 bits.
                    duration >>= 1
                    elapsed >>= 1
                first = fade[2] >> 16
                root = first + ((fade[2] & 0xFFFF) - first) * elapsed // duration
                frame[channel] = root * root >> 18
                result += 2
        fade = ptr32(uint(fade) + 16)
    return result


def _targets(target: "int | Sequence[int]", count: int) -> "array[int]":
    if isinstance(target, _NUMBER):
        return array("H", (checked("target", target, 0, 4095),) if count else ())
    if len(target) != count:
        raise ValueError("expected %d targets, not %d" % (count, len(target)))
    return all_checked("target", target, 4095)


class Fades:
    def __init__(self, leds: "Chain") -> None:
        self._leds = leds
        self._frame = leds.buf
        self._last = len(leds) - 1
        self._turns = turns_of(leds)
        # Four words a channel: duration + 1 (0: idle), start, both roots, and the target.
        # An array would need twice the room while it is made.
        self._fades = bytearray(16 * len(leds))

    def _channels(self, channels: "int | Iterable[int]") -> "array[int]":
        if isinstance(channels, _NUMBER):
            return array("H", (checked("channel", channels, 0, self._last),))
        return all_checked("channel", channels, self._last)

    def start(
        self, channels: "int | Iterable[int]", target: "int | Sequence[int]", ms: int
    ) -> None:
        """Fade one channel or several from where they are, to one level or to one each."""
        channels = self._channels(channels)
        targets = _targets(target, len(channels))
        checked("ms", ms, 0, _LONGEST_MS)
        self._turns.run(AT_ONCE, Fades._begin, self, (channels, targets, ms))

    @micropython.native  # One step, so that the fades begin together.
    def _begin(self, order: "tuple[array[int], array[int], int]") -> None:
        channels, targets, ms = order
        now: int = ticks_ms()  # type: ignore[assignment]  # The stubs hide that it is one.
        step = 1 if len(targets) > 1 else 0
        _plan(0, 0, self._fades, channels, targets, step, self._frame, ms, now, len(channels))

    @micropython.native  # No fade can begin between reading the time and using it.
    def _step(self, _: None) -> int:
        now: int = ticks_ms()  # type: ignore[assignment]
        return _advance(self._fades, self._frame, now, self._last + 1)

    def cancel(self, channels: "int | Iterable[int] | None" = None) -> None:
        """Leave these channels, or all, where they are."""
        chosen = self._channels(range(self._last + 1) if channels is None else channels)
        _halt(self._fades, chosen, len(chosen))

    def fading(self, channel: int) -> bool:
        return _is_fading(self._fades, checked("channel", channel, 0, self._last))

    def update(self) -> int:
        """Bring the fades up to date and write them. Return how many go on."""
        result = self._turns.run(AT_ONCE, Fades._step, self, None)
        if result:
            self._leds.write(False)
        return result >> 1

    async def run(self, period_ms: int = 10) -> None:
        """An asyncio task that calls update() for ever."""
        import asyncio

        checked("period_ms", period_ms, 0, _LONGEST_MS)
        while True:
            self.update()
            await asyncio.sleep_ms(period_ms)
