"""DDP, the Distributed Display Protocol: runs of bytes at an offset, and a push that shows them.

A header has flags, a packet number, a type, an ID, an offset (4) and a length (2). Senders disagree
on the type, so it is ignored. Only the numbers tell a lost packet from one left out as unchanged.
"""

from time import ticks_diff, ticks_ms

import micropython
from micropython import const

from .. import __version__
from .._core.levels import checked
from ._udp import UdpReceiver

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Sequence

    from .._core.chain import Chain
    from ..pixels import Pixels
    from ._picture import Buffer

_VERSION = const(0x40)
_TIMECODE = const(0x10)
_STORAGE = const(0x08)
_REPLY = const(0x04)
_QUERY = const(0x02)
_PUSH = const(0x01)

_DISPLAY = const(1)
_CONFIG = const(250)
_STATUS = const(251)
_ALL = const(255)

_FARTHEST = const(0x1FFFFFFF)  # A greater offset could take a long integer.
_BEHIND = const(4)  # A packet is late if its number is up to this far behind the newest,
_LATE_MS = const(100)  # which came so recently that the numbers cannot have gone round.
_PATIENCE = const(8)  # Frames that lack a push or an end, before that is taken as the sender's way
_DOUBTS = const(4)  # Packets that must say otherwise before a numbering by frame is given up


class DDP(UdpReceiver):
    def __init__(
        self,
        target: "Chain | Pixels",
        start: int = 0,
        depth: int = 8,
        gamma: float = 2.2,
        host: str = "0.0.0.0",
        port: int = 4048,
        allow: "str | Sequence[str] | None" = None,
        on_loss: str = "hold",
    ) -> None:
        super().__init__(target, depth, gamma, host, port, allow, on_loss)
        self._start = checked("start", start, 0, _FARTHEST)
        self._forget()

    def _forget(self) -> None:
        """Know nothing of the sender."""
        self._number, self._arrived = -1, ticks_ms()  # Of the newest packet
        self._numbers = 0  # 15, or 16 if the sender counts through 0; 0 until it has gone round
        self._by_frame = 0  # Above 0 if a frame's packets share one number
        self._end = 0  # Of the newest bytes, in the picture; 0 once they are shown
        self._extent = self._picture.size  # How much of it the sender's frames fill
        self._short = 0  # Frames in a row that fell short of that
        self._whole = False  # Nothing is missing before `_end`.
        self._unpushed = 0

    def _lose(self) -> None:
        self._forget()
        super()._lose()

    def _take(self, data: "Buffer") -> bool:
        if len(data) < 10 or data[0] & (0xC0 | _STORAGE | _REPLY) != _VERSION:
            return False
        if data[0] & _QUERY:
            return self._answer(data[3])
        if data[3] != _DISPLAY and data[3] != _ALL:
            return False
        first = 14 if data[0] & _TIMECODE else 10  # Boards share no clock, so it shows at once.
        count = data[8] << 8 | data[9]
        if first + count > len(data) or data[4] > _FARTHEST >> 24:
            return False
        if count and not self._store(data, first, count):
            return False
        if data[0] & _PUSH:
            self._unpushed = 0
            return self._push()
        if self._unpushed > _PATIENCE and self._end >= self._extent:
            return self._push()
        return True

    @micropython.native  # As bytecode, its frame would come from the heap.
    def _store(self, data: "Buffer", first: int, count: int) -> bool:
        step = self._step(data[1] & 15)
        if step < 0:
            return False
        at = (data[4] << 24 | data[5] << 16 | data[6] << 8 | data[7]) - self._start
        count = self._picture.put(at, data, first, count)
        if count:
            self._follow(at if at > 0 else 0, count, step, data[0] & _PUSH)
        return True

    def _step(self, number: int) -> int:
        """How far a number is ahead of the last, or -1 if its packet is late."""
        now, last = ticks_ms(), self._number
        if not number:
            self._numbers = 16
        numbers = self._numbers or 16
        step = (number - last) % numbers if last >= 0 else 2
        if step >= numbers - _BEHIND and 0 <= ticks_diff(now, self._arrived) < _LATE_MS:
            return -1
        if last == 15 and number == 1 and not self._numbers:
            self._numbers = 15
        self._number, self._arrived = number, now
        return step

    def _follow(self, at: int, count: int, step: int, push: int) -> None:
        """Note where bytes went, and whether a packet before them is missing."""
        if not at:
            self._whole = True
            if 0 < self._end < self._extent:  # Was the last frame short, or its end lost?
                self._short += 1
                if self._short > _PATIENCE or (step == 1 and not self._by_frame):
                    self._extent = self._end
        elif at == self._end and not step:
            self._by_frame = _DOUBTS
        elif self._by_frame:
            self._whole = False
            if at == self._end and step == 1:
                self._by_frame -= 1
        elif step == 1 or (step == 2 and at == self._end):  # 2 is the first turn from 15 to 1.
            pass
        elif step or self._number:  # Unnumbered, it may be a change to one part.
            self._whole = False
        self._end = at + count
        if push or self._end >= self._extent:
            self._extent, self._short = self._end, 0
            if self._unpushed <= _PATIENCE:
                self._unpushed += 1

    def _push(self) -> bool:
        if not self._end:  # It is for other boards.
            return True
        if self._end < self._extent:  # The frame's end is lost, or this push is late.
            return False
        whole, self._whole, self._end = self._whole, True, 0
        if whole:
            self._hear()
            self._complete()
        return whole

    def _answer(self, subject: int) -> bool:
        if not self._may_reply():
            return False
        text = ""
        if subject == _STATUS:
            text = '{"status":{"man":"tlc594x","mod":"TLC594x","ver":"%s"}}' % __version__
        elif subject == _CONFIG:  # xLights takes three bytes for each light.
            lights = (self._picture.size + 2) // 3
            text = '{"config":{"ports":[{"port":0,"ts":0,"l":%d,"ss":%d}]}}' % (lights, self._start)
        header = _VERSION | _REPLY | _PUSH, 0, 0, subject, 0, 0, 0, 0, 0, len(text)
        self._reply(bytes(header) + text.encode())
        return True
