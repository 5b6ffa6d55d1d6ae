"""What all protocols share: counting, showing only the newest frame, and the loss of the signal."""

from time import sleep_ms, ticks_diff, ticks_ms

import micropython
from micropython import const

from ._picture import Picture

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from _mpy_shed.time_mp import _TicksMs as Ticks

    from .._core.chain import Chain
    from ..pixels import Pixels

# `now` may be up to this much older than `since` without counting as a wrap.
_AHEAD_MS = const(10_000)


# Native, for speed: polling calls it all the time.
@micropython.native
def longer_than(ms: int, since: "Ticks", now: "Ticks") -> bool:
    """Whether more than `ms` have passed from `since` to `now`.

    Ticks wrap, so after six days of silence their difference is far below zero. That counts as
    longer too.
    """
    return not -_AHEAD_MS < ticks_diff(now, since) <= ms


class Receiver:
    """A transport adds feed(), _gather() and _close()."""

    _loss_ms = 2500  # The silence after which the signal counts as lost

    def __init__(self, target: "Chain | Pixels", depth: int, gamma: float, on_loss: str) -> None:
        if on_loss not in ("hold", "dark"):
            raise ValueError('on_loss must be "hold" or "dark", not %r' % (on_loss,))
        self.frames = 0
        self.dropped = 0
        self.live = False  # A sender is there. A property would slow every store of an attribute.
        self._picture = Picture(target, depth, gamma)
        self._dark_on_loss = on_loss == "dark"
        self._loaded = False  # A whole frame awaits its write().
        self._heard = ticks_ms()
        self._closed = False

    if TYPE_CHECKING:

        def _gather(self) -> None:
            """Take what has arrived, up to a bound, without blocking."""

        def _close(self) -> None: ...

    def poll(self) -> bool:
        """Take what has arrived, without blocking. Return whether a frame was written."""
        if self._closed:
            raise RuntimeError("this receiver is closed")
        self._gather()
        if self.live and longer_than(self._loss_ms, self._heard, ticks_ms()):
            self._lose()
        return self._show()

    def run(self) -> None:
        """Poll until close() or Ctrl-C."""
        try:
            while not self._closed:
                if not self.poll():
                    sleep_ms(1)
        finally:
            self._close()

    async def serve(self) -> None:
        """An asyncio task that polls until close()."""
        import asyncio

        try:
            while not self._closed:
                await asyncio.sleep_ms(0 if self.poll() else 1)
        finally:
            self._close()

    def close(self) -> None:
        """Stop listening. The picture stays."""
        self._closed, self.live = True, False
        self._close()

    def _hear(self) -> None:
        """The sender is still there."""
        self.live, self._heard = True, ticks_ms()

    def _complete(self) -> None:
        """The picture's bytes are a whole frame. It replaces any that is not yet written."""
        self._picture.load()
        self._loaded = True

    def _lose(self) -> None:
        """The signal has ended."""
        self.live = False
        if self._dark_on_loss:
            self._picture.clear()
            self._complete()

    def _show(self) -> bool:
        if not self._loaded:
            return False
        self._loaded = False
        self._picture.target.write(False)
        self.frames += 1
        return True
