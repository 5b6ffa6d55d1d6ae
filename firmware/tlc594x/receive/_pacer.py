"""The one rule for when a network protocol's data shows. docs/lighting.md states it."""

from array import array
from time import ticks_ms

import micropython
from micropython import const

from ._picture import copy_bytes
from ._receiver import longer_than

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

    from _mpy_shed.time_mp import _TicksMs as Ticks
    from viper import ptr32

    from ._picture import Buffer, Picture

_SILENCE_MS = const(5)  # Longer than this ends a frame, unless the sender spaces its parts out.
_SPACING_MS = const(80)  # It may do so by up to this much.
_TICKS = const(0x3FFF_FFFF)
_PATIENCE_MS = const(250)  # Data waits this long for a sync.
_MOMENT_MS = const(50)  # A packet may be overtaken for this long,
_BEHIND = const(20)  # and by fewer numbers than this.

# The log has the place of the next part, and then a ring of the newest parts. A part is four words:
# its start, its end, its number plus one (0 for none), and its time.
_RING = const(4 * 32)
_LATE = const(-1)
_NEVER = const(0xFFFF)


@micropython.viper
def _log_part(log: ptr32, start: int, end: int, number: int, now: int) -> int:
    """Note a part unless it is _LATE. Return how many have come since the last for its place."""
    since, head = _NEVER, log[0]
    for age in range(_RING // 4):
        at = (head - 4 * age - 4) & (_RING - 1)
        if log[at + 1] < end and start < log[at + 2]:
            behind, ms = (log[at + 3] - 1 - number) & 255, (now - log[at + 4]) & _TICKS
            if number >= 0 and log[at + 3] and 0 < behind < _BEHIND and ms < _MOMENT_MS:
                return _LATE
            since = age
            break
    log[head + 1] = start
    log[head + 2] = end
    log[head + 3] = number + 1
    log[head + 4] = now
    log[0] = (head + 4) & (_RING - 1)
    return since


class Pacer:
    def __init__(self, picture: "Picture", show: "Callable[[], None]") -> None:
        self._wire, self._size, self._show = picture.wire, picture.size, show
        self._parts = 0  # Of the frame that is not yet shown,
        self._filled = 0  # and their bytes
        self._first = ticks_ms()  # When the oldest unshown data came,
        self._last: Any = self._first  # and the newest
        self._log = array("i", [0] * (_RING + 1))
        self._synced = False
        self._at = 0  # Where the last part began
        self.rising = 0  # The bytes of the latest parts that came in rising order, with no silence
        self._whole = self._size  # The bytes in a frame of this sender
        self._silence_ms = _SILENCE_MS
        self._cut_off = False  # A silence ended the last frame.

    def forget(self) -> None:
        """The sender is gone, or is another: its numbers and its syncs no longer count."""
        self._synced = False
        for at in range(0, _RING, 4):
            self._log[at + 3] = 0

    @micropython.native  # For speed
    def put(self, at: int, span: int, number: int, data: "Buffer", first: int, count: int) -> bool:
        """Take `count` bytes from data[first] as the part of the picture that spans from `at`.

        `number` counts modulo 256, or is -1. Return False if the data is late or lies outside.
        """
        now: Any = ticks_ms()  # The stubs hide that it is an integer.
        end, size, parts = at + span, self._size, self._parts
        if at < 0:
            at, first, count = 0, first - at, count + at
        if end > size:
            end = size
        if count > end - at:
            count = end - at
        since = _log_part(self._log, at, end, number, now) if count > 0 else _LATE
        if since == _LATE:
            return False
        overwrites, rises = since < parts, at > self._at
        # A count of bytes that began in mid-frame would stay astray for ever. So where a frame's
        # worth of parts has come in rising order, a fall begins the next frame too.
        if overwrites or (parts and not rises and self.rising >= self._whole):
            if not self._synced:
                self._show()
            if overwrites:
                self._whole = self._filled
            parts = self._filled = 0
        elif not parts:
            self._first = now
        gap_ms = (now - self._last) & _TICKS
        if rises:
            self.rising += end - at
            if 1 < gap_ms <= _SPACING_MS and (parts or self._cut_off):
                self._silence_ms = max(self._silence_ms, 3 * gap_ms)
        else:
            self.rising = end - at
            if 3 * gap_ms < self._silence_ms > _SILENCE_MS:  # Frames lie no closer than parts.
                self._silence_ms = max(_SILENCE_MS, 3 * gap_ms)
        copy_bytes(self._wire, data, at, first, count)
        self._parts, self._last, self._at = parts + 1, now, at
        self._filled = filled = self._filled + end - at
        if filled >= size and not self._synced:
            self._whole = size
            self._end_frame(False)
        return True

    def sync(self) -> None:
        self._synced, self.rising = True, 0
        if self._parts:
            self._end_frame(False)

    @micropython.native  # For speed
    def wait(self, now: "Ticks") -> None:
        """Parts have been `rising`, and nothing more has come until `now`."""
        if self._synced:
            self._synced = not longer_than(_PATIENCE_MS, self._first, now)
        if not self._synced and longer_than(self._silence_ms, self._last, now):
            self.rising = 0
            if self._parts:
                self._silence_ms = max(_SILENCE_MS, self._silence_ms * 3 // 4)
                self._end_frame(True)

    def _end_frame(self, cut_off: bool) -> None:
        self._parts = self._filled = 0
        self._cut_off = cut_off
        self._show()
