"""Any number of fades at once, timed by the clock, and even to the eye or in their light."""

from array import array
from time import ticks_ms

import micropython
from micropython import const

from ._checks import frame_of
from ._core import Loading
from ._core.levels import all_checked, checked
from ._core.turn import Turn

with Loading():
    from ._drawing.colour_fading import advance_colours, inverse_of, plan_colours
    from ._drawing.fading import advance, halt, is_fading, plan

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Iterable, Sequence

    from ._core.chain import Chain
    from .pixels import Pixels

_LONGEST_MS = const(0x1FFF_FFFF)  # Half the period of ticks_ms(): six days
_NUMBER = int, bool, float
_NONE = array("H")


def _is_run(channels: range, last: int) -> bool:
    """Whether these are neighbours in rising order, and all in the chain."""
    return channels.step == 1 and 0 <= channels.start < channels.stop <= last + 1


def _targets(target: "Any", count: int) -> "array[int]":
    if isinstance(target, _NUMBER):
        return array("H", (checked("target", target, 0, 4095),) if count else ())
    if len(target) != count:
        raise ValueError("expected %d targets, not %d" % (count, len(target)))
    return all_checked("target", target, 4095)


def _is_one_colour(values: "Any", bpp: int, count: int) -> bool:
    """Whether `values` is one colour, rather than a 0xRRGGBB for each of `count` pixels.

    A list that could be either counts as one colour.
    """
    if not len(values) or not all(isinstance(value, _NUMBER) for value in values):
        return False
    could_be_several = type(values) is list and len(values) == count
    return not could_be_several or (count == bpp and max(values) <= 255)


def _colours(pixels: "Pixels", target: "Any", count: int) -> bytes:
    """One colour, or `count` in a row."""
    if isinstance(target, _NUMBER) or _is_one_colour(target, pixels.bpp, count):
        return pixels._bytes(target)
    if len(target) != count:
        raise ValueError("expected %d colours, not %d" % (count, len(target)))
    return b"".join([pixels._bytes(colour) for colour in target])


class Fades:
    """On Pixels, a channel is a pixel and a level is a colour."""

    def __init__(self, leds: "Chain | Pixels", *, linear: bool = False) -> None:
        """With `linear`, the light changes evenly in time. Without, it looks even to the eye."""
        self._linear = bool(linear)
        target: Any = leds
        self._leds = target
        self._bpp = getattr(leds, "bpp", 0) if hasattr(leds, "_whole_buf") else 0
        self._frame = target.buf if self._bpp else frame_of("Fades", target)
        self._inverse = inverse_of(target._curve) if self._bpp and linear else b""
        self._last = len(leds) - 1
        self._turn = getattr(leds, "_turn", None) or Turn()  # A user's wrapper has none.
        # Four words a channel. An array would need twice the room while it is made.
        self._fades = bytearray(16 * len(leds))

    def _channel(self, channel: "Any") -> int:
        if self._bpp and isinstance(channel, tuple):
            return self._leds._grid_for("x, y").index(channel)  # type: ignore[no-any-return]
        return checked("pixel" if self._bpp else "channel", channel, 0, self._last)

    def _channels(self, channels: "Any") -> "array[int]":
        is_place = self._bpp and self._leds._grid and isinstance(channels, tuple)
        if is_place or isinstance(channels, _NUMBER):
            return array("H", (self._channel(channels),))
        if self._bpp:
            return array("H", (self._channel(pixel) for pixel in channels))
        return all_checked("channel", channels, self._last)

    def start(
        self,
        channels: "int | Iterable[int | tuple[int, int]]",
        target: "int | Sequence[int] | Sequence[Sequence[int]]",
        ms: int,
    ) -> None:
        """Fade one channel or several from where they are, to one level or to one each."""
        bpp, first = self._bpp, -1
        # A long range needs no list, which would often cost a garbage collection.
        if not bpp and isinstance(channels, range) and _is_run(channels, self._last):
            first, chosen, count = channels[0], _NONE, len(channels)
        else:
            chosen = self._channels(channels)
            count = len(chosen)
        targets = _colours(self._leds, target, count) if bpp else _targets(target, count)
        checked("ms", ms, 0, _LONGEST_MS)
        step = bpp or 1
        if len(targets) == step:
            step = 0
        with self._turn:
            self._plan(first, chosen, count, targets, step, ms)

    # Native, so that no callback runs between reading the time and starting the fades.
    @micropython.native
    def _plan(
        self, first: int, chosen: "array[int]", count: int, targets: "Any", step: int, ms: int
    ) -> None:
        now: int = ticks_ms()  # type: ignore[assignment]  # The stubs hide that it is one.
        fades, bpp = self._fades, self._bpp
        if bpp:
            plan_colours(fades, chosen, targets, step, self._leds._whole_buf(), bpp, ms, now, count)
        else:
            plan(
                0, 0, fades, first, chosen, targets, step, self._frame, ms, now, count, self._linear
            )

    # Native, so that no callback starts a fade between reading the time and using it.
    @micropython.native
    def _advance(self) -> int:
        now: int = ticks_ms()  # type: ignore[assignment]
        if self._bpp:
            buf, curve = self._leds._whole_buf(), self._leds._curve
            return advance_colours(
                self._fades, buf, self._bpp, now, self._last + 1, curve, self._inverse, self._linear
            )
        return advance(self._fades, self._frame, now, self._last + 1, self._linear)

    def cancel(self, channels: "int | Iterable[int | tuple[int, int]] | None" = None) -> None:
        """Leave these channels, or all, where they are."""
        chosen = self._channels(range(self._last + 1) if channels is None else channels)
        halt(self._fades, chosen, len(chosen))

    def fading(self, channel: "int | tuple[int, int]") -> bool:
        return is_fading(self._fades, self._channel(channel))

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
