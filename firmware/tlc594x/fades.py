"""Any number of fades at once, timed by the clock, and even to the eye or in their light."""

from time import ticks_ms

from micropython import const

from ._core import Loading
from ._core.levels import checked

with Loading():
    from ._drawing.colour_fading import ColourFader
    from ._drawing.fading import LevelFader
    from ._drawing.layout import LEVEL, layout_to_show

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Iterable, Sequence

    from ._core.chain import Chain
    from .pixels import Pixels

_LONGEST_MS = const(0x1FFF_FFFF)  # Half the period of ticks_ms(): six days


class Fades:
    """On Pixels, a channel is a pixel and a level is a colour."""

    def __init__(self, leds: "Chain | Pixels", *, linear: bool = False) -> None:
        """With `linear`, the light changes evenly in time. Without, it looks even to the eye."""
        layout = layout_to_show("Fades", leds, levels_only=False)
        _, _, size, count, _, _, self._turn = layout
        self._leds = leds
        self._all_channels = range(count)
        self._fader: Any = (LevelFader if size == LEVEL else ColourFader)(layout, bool(linear))

    def start(
        self,
        channels: "int | Iterable[int | tuple[int, int]]",
        target: "int | Sequence[int] | Sequence[Sequence[int]]",
        ms: int,
    ) -> None:
        """Fade one channel or several from where they are, to one level or to one each."""
        request = self._fader.check(channels, target)
        checked("ms", ms, 0, _LONGEST_MS)
        with self._turn:
            self._fader.start(request, ms, ticks_ms)

    def cancel(self, channels: "int | Iterable[int | tuple[int, int]] | None" = None) -> None:
        """Leave these channels, or all, where they are."""
        self._fader.cancel(self._all_channels if channels is None else channels)

    def fading(self, channel: "int | tuple[int, int]") -> bool:
        return self._fader.fading(channel)

    def update(self) -> int:
        """Bring the fades up to date and write them. Return how many go on."""
        with self._turn:
            result = self._fader.advance(ticks_ms)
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
