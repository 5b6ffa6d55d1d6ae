"""The one rule for when a network protocol's data shows. docs/lighting.md states it.

Without syncs, a frame ends when the picture is full, before a part of it is overwritten, or in a
silence. That suits any order of parts, but after a loss the frames would be counted from the wrong
part for ever. So a sender that keeps to one order also begins a frame with its *opener*. That is
the first part that was heard, until a silence or the numbers point to another.
"""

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
        self._silence_ms = _SILENCE_MS
        self.listening = False  # For a silence, since parts have come
        self._after_silence = False  # The present frame began after one.
        self.opener = -1  # Where that part begins, once one has come
        self._since = _NEVER  # What _log_part() gave for the last part,
        self._steady = 0  # and for how many in a row it gave the same as for the one before
        self._number = -1  # Of the last part,
        self._alike = 0  # and how many in a row have had it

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
        # In a fixed order, equally many others come between two turns of each part.
        steady = self._steady + 1 if since == self._since or self._since == _NEVER else 0
        renumbered = number != self._number
        silence_ms, gap_ms = self._silence_ms, (now - self._last) & _TICKS
        if not parts:
            self._first, self._after_silence = now, not self.listening
        shows_start = not self.listening or (renumbered and self._alike > since)
        if self.opener < 0 or (shows_start and steady > since > 0):
            self.opener = at
        opens = at == self.opener
        # A burst that began after a silence is a frame, whichever part came first.
        in_burst = self._after_silence and gap_ms <= _SILENCE_MS
        if parts and (since < parts or (opens and steady >= since and not in_burst)):
            if not self._synced:
                self._show()
            parts = self._filled = 0
            self._after_silence = False
        if opens or not since:  # Frames lie no closer than their parts.
            silence_ms = min(silence_ms, 3 * gap_ms)
        elif gap_ms <= _SPACING_MS and (parts or not self.listening):
            silence_ms = max(3 * silence_ms // 4, 3 * gap_ms)
        self._silence_ms = silence_ms if silence_ms > _SILENCE_MS else _SILENCE_MS
        self._since, self._steady = since, steady
        self._number, self._alike = number, 1 if renumbered else self._alike + 1
        copy_bytes(self._wire, data, at, first, count)
        self._parts, self._last, self.listening = parts + 1, now, True
        self._filled = filled = self._filled + end - at
        if filled >= size and not self._synced:
            self._end_frame()
        return True

    def sync(self) -> None:
        self._synced, self.listening = True, False
        if self._parts:
            self._end_frame()

    @micropython.native  # For speed
    def wait(self, now: "Ticks") -> None:
        """It is `listening`, and nothing more has come until `now`."""
        if self._synced:
            self._synced = not longer_than(_PATIENCE_MS, self._first, now)
        if not self._synced and longer_than(self._silence_ms, self._last, now):
            self.listening = False
            if self._parts:
                self._end_frame()

    def _end_frame(self) -> None:
        self._parts = self._filled = 0
        self._show()
