"""The one rule for when a network protocol's data shows. docs/lighting.md states it.

Without syncs, a frame ends when the picture is full, before a part of it is overwritten, or in a
silence. That suits any order of parts, but after a loss the frames would be counted from the wrong
part for ever. So a sender that keeps to one order also begins a frame with its *opener*. That is
the first part that was heard, until a silence, the numbers or the polls point to another.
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
_SPACING_MS = const(80)  # The longest gap between a frame's parts that can be learnt
_TICKS = const(0x3FFF_FFFF)
_PATIENCE_MS = const(250)  # Data waits this long for a sync.
_HINTS = const(10)  # This many polls in a row must point to an opener before drained() trusts them.
_MOMENT_MS = const(50)  # A packet may be overtaken for this long,
_BEHIND = const(20)  # and by fewer numbers than this.

# The log's word 0 says where the next part goes. A ring of the newest parts follows it, each with
# these 8 words:
_START = const(1)
_END = const(2)
_NUMBER = const(3)  # Plus one, so that 0 is none
_TIME = const(4)
_SINCE = const(5)  # How many parts came between this one and the last that covered the same bytes
_STEADY = const(6)  # For how many parts in a row _SINCE has not changed, as in a fixed order
_ALIKE = const(7)  # How many parts in a row have had its number
_OPENER = const(8)  # The opener's start plus one, so that 0 is none
_RING = const(8 * 32)

# What _log_part() returns is _LATE, or else the part's _SINCE with these flags.
_LATE = const(-1)
_NEVER = const(0xFFFF)
_IS_OPENER = const(0x1_0000)
_IN_ORDER = const(0x2_0000)  # A whole round of parts has come in the same order as the one before.


@micropython.viper
def _log_part(log: ptr32, start: int, end: int, number: int, now: int, paused: bool) -> int:
    """Note a part unless it is late. `paused` says that a silence or a sync came before it."""
    head = log[0]
    since = _NEVER
    for age in range(_RING // 8):
        at = (head - 8 * age - 8) & (_RING - 1)
        if log[at + _START] < end and start < log[at + _END]:
            behind, ms = (log[at + _NUMBER] - 1 - number) & 255, (now - log[at + _TIME]) & _TICKS
            if number >= 0 and log[at + _NUMBER] and 0 < behind < _BEHIND and ms < _MOMENT_MS:
                return _LATE
            since = age
            break
    last = (head - 8) & (_RING - 1)
    steady, alike, opener = 0, log[last + _ALIKE], log[last + _OPENER]
    if log[last + _SINCE] == since or log[last + _SINCE] == _NEVER:
        steady = log[last + _STEADY] + 1 & 0xFFFFFF
    if log[last + _NUMBER] != number + 1:
        if alike > since:  # The sender numbers whole frames, so this tells as much as a pause.
            paused = True
        alike = 0
    if opener == 0 or (paused and steady > since and since > 0):
        opener = start + 1
    log[head + _START] = start
    log[head + _END] = end
    log[head + _NUMBER] = number + 1
    log[head + _TIME] = now
    log[head + _SINCE] = since
    log[head + _STEADY] = steady
    log[head + _ALIKE] = alike + 1 & 0xFFFFFF
    log[head + _OPENER] = opener
    log[0] = (head + 8) & (_RING - 1)
    if steady >= since:
        since |= _IN_ORDER
    return since | _IS_OPENER if opener == start + 1 else since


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
        self._hints = 0  # See drained().
        self.listening = False  # True while parts have come and no silence has followed them yet
        self._after_silence = False  # The present frame began after a silence.

    def forget(self) -> None:
        """A new sender has taken over: forget the old one's packet numbers and syncs."""
        self._synced = False
        for at in range(0, _RING, 8):
            self._log[at + _NUMBER] = 0

    def restart(self) -> None:
        """The sender is gone: as forget(), and also forget which part opens a frame."""
        self.forget()
        for at in range(0, _RING, 8):
            self._log[at + _OPENER] = 0

    # Native, for speed: it runs for every packet of data.
    @micropython.native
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
        paused = not self.listening
        found = _log_part(self._log, at, end, number, now, paused) if count > 0 else _LATE
        if found == _LATE:
            return False
        since, gap_ms = found & _NEVER, (now - self._last) & _TICKS
        if not parts:
            self._first, self._after_silence = now, paused
        elif since < parts or (
            found >= _IN_ORDER | _IS_OPENER
            # A burst that began after a silence is one frame, whichever part came first.
            and not (self._after_silence and gap_ms <= _SILENCE_MS)
        ):
            if not self._synced:
                self._show()
            parts = self._parts = self._filled = 0
            self._after_silence = False
        # A copy of the last part says nothing of the spacing, and most bursts have none.
        if since and (self._silence_ms > _SILENCE_MS or (gap_ms > 1 and not found & _IS_OPENER)):
            self._learn_spacing(found, gap_ms, paused)
        copy_bytes(self._wire, data, at, first, count)
        self._parts, self._last, self.listening = parts + 1, now, True
        self._filled = filled = self._filled + end - at
        if filled >= size and not self._synced:
            self._end_frame()
        return True

    def _learn_spacing(self, found: int, gap_ms: int, paused: bool) -> None:
        """Set how long a gap must be to end a frame: three times that between its parts."""
        silence_ms = self._silence_ms
        # Once a loss has broken the order, a pause may be that between two frames.
        unbroken = found & _IN_ORDER or found & _NEVER == _NEVER
        mid_frame = unbroken if paused else self._parts
        if found & _IS_OPENER:  # Frames lie no closer than their parts.
            silence_ms = min(silence_ms, 3 * gap_ms)
        elif mid_frame and gap_ms <= _SPACING_MS:
            silence_ms = max(3 * silence_ms // 4, 3 * gap_ms)
        self._silence_ms = max(silence_ms, _SILENCE_MS)

    def drained(self) -> None:
        """A poll has taken all that had come.

        A program may poll too seldom to see a pause. But a burst is seldom cut by a poll, so if
        poll after poll ends just before the picture's first part, the frames begin there.
        """
        log = self._log
        last = (log[0] - 8) & (_RING - 1)
        since = log[last + _SINCE]
        next_start = log[((last - 8 * since) & (_RING - 1)) + _START]
        in_order = 0 < since <= log[last + _STEADY]
        self._hints = self._hints + 1 if in_order and next_start == 0 else 0
        if self._hints >= _HINTS:
            log[last + _OPENER] = next_start + 1

    def sync(self) -> None:
        self._synced, self.listening = True, False
        if self._parts:
            self._end_frame()

    # Native, for speed: it runs again and again while the receiver listens for a silence.
    @micropython.native
    def wait(self, now: "Ticks") -> None:
        """End the frame if the silence up to `now` is long enough. Call it while `listening`."""
        if self._synced:
            self._synced = not longer_than(_PATIENCE_MS, self._first, now)
        if not self._synced and longer_than(self._silence_ms, self._last, now):
            self.listening = False
            if self._parts:
                self._end_frame()

    def _end_frame(self) -> None:
        self._parts = self._filled = 0
        self._show()
