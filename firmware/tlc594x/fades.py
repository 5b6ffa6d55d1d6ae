"""Any number of fades at once, timed by the clock and even to the eye."""

from array import array
from time import ticks_ms

from micropython import const

from ._core.levels import all_checked, checked
from ._core.loading import Loading
from ._core.turn import Turn
from ._extras.checks import frame_of

with Loading():
    from ._extras.fading import advance, halt, is_fading, plan

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Iterable, Sequence

    from ._core.chain import Chain

_LONGEST_MS = const(0x1FFF_FFFF)  # Half the period of ticks_ms(): six days
_NUMBER = int, bool, float


def _targets(target: "int | Sequence[int]", count: int) -> "array[int]":
    if isinstance(target, _NUMBER):
        return array("H", (checked("target", target, 0, 4095),) if count else ())
    if len(target) != count:
        raise ValueError("expected %d targets, not %d" % (count, len(target)))
    return all_checked("target", target, 4095)


class Fades:
    def __init__(self, leds: "Chain") -> None:
        self._leds = leds
        self._frame = frame_of("Fades", leds)
        self._last = len(leds) - 1
        self._turn = getattr(leds, "_turn", None) or Turn()  # A user's wrapper has none.
        # Four words a channel. An array would need twice the room while it is made.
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
        step, count = 1 if len(targets) > 1 else 0, len(channels)
        with self._turn:
            now: int = ticks_ms()  # type: ignore[assignment]  # The stubs hide that it is one.
            plan(0, 0, self._fades, channels, targets, step, self._frame, ms, now, count)

    def _advance(self) -> int:
        """With no jump, so that no fade can begin between reading the time and using it."""
        now: int = ticks_ms()  # type: ignore[assignment]
        return advance(self._fades, self._frame, now, self._last + 1)

    def cancel(self, channels: "int | Iterable[int] | None" = None) -> None:
        """Leave these channels, or all, where they are."""
        chosen = self._channels(range(self._last + 1) if channels is None else channels)
        halt(self._fades, chosen, len(chosen))

    def fading(self, channel: int) -> bool:
        return is_fading(self._fades, checked("channel", channel, 0, self._last))

    def update(self) -> int:
        """Bring the fades up to date and write them. Return how many go on."""
        with self._turn:
            result = self._advance()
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
