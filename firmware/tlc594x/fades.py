"""Any number of fades at once, timed by the clock and even to the eye."""

from array import array
from math import sqrt
from time import ticks_ms

import micropython
from micropython import const

from ._core.levels import checked
from ._core.link import turns_of
from ._core.turns import AT_ONCE

if False:
    from typing import Iterable, Sequence

    from viper import ptr16, ptr32, uint

    from ._core.chain import Chain

_LONGEST_MS = const(0x1FFF_FFFF)  # Half the period of ticks_ms(): six days


@micropython.native
def _root(level: int) -> int:
    """The eye sees about the square root of the light, so that is what moves evenly. 15 bits."""
    return int(sqrt(level << 18)) + 1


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


class Fades:
    def __init__(self, leds: "Chain") -> None:
        self._leds = leds
        self._frame = leds.buf
        self._turns = turns_of(leds)
        # For each channel: duration + 1 (0: idle), start, both roots, and the target.
        self._fades = array("i", bytes(16 * len(leds)))

    def _channels(self, channels: "int | Iterable[int]") -> "list[int]":
        last = len(self._frame) - 1
        several = (channels,) if isinstance(channels, (int, float)) else channels
        return [checked("channel", channel, 0, last) for channel in several]

    def start(
        self, channels: "int | Iterable[int]", target: "int | Sequence[int]", ms: int
    ) -> None:
        """Fade one channel or several from where they are, to one level or to one each."""
        channels = self._channels(channels)
        targets = [target] * len(channels) if isinstance(target, (int, float)) else target
        if len(targets) != len(channels):
            raise ValueError("expected %d targets, not %d" % (len(channels), len(targets)))
        for level in targets:
            checked("target", level, 0, 4095)
        checked("ms", ms, 0, _LONGEST_MS)
        self._turns.run(AT_ONCE, Fades._begin, self, (list(zip(channels, targets)), ms))

    @micropython.native  # One step, so that the fades begin together.
    def _begin(self, order: "tuple[list[tuple[int, int]], int]") -> None:
        (pairs, ms), fades = order, self._fades
        now: int = ticks_ms()  # type: ignore[assignment]  # The stubs hide that it is one.
        for channel, level in pairs:
            at = 4 * channel
            fades[at] = ms + 1
            fades[at + 1] = now
            fades[at + 2] = (_root(self._frame[channel]) << 16) | _root(level)
            fades[at + 3] = level

    @micropython.native  # No fade can begin between reading the time and using it.
    def _step(self, _: None) -> int:
        now: int = ticks_ms()  # type: ignore[assignment]
        return _advance(self._fades, self._frame, now, len(self._frame))

    def cancel(self, channels: "int | Iterable[int] | None" = None) -> None:
        """Leave these channels, or all, where they are."""
        for channel in range(len(self._frame)) if channels is None else self._channels(channels):
            self._fades[4 * channel] = 0

    def fading(self, channel: int) -> bool:
        return bool(self._fades[4 * checked("channel", channel, 0, len(self._frame) - 1)])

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
