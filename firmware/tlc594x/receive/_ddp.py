"""DDP, the Distributed Display Protocol: runs of bytes at an offset, and a push that shows them.

A header has flags, a packet number, a type, an ID, an offset (4) and a length (2). Senders disagree
on the type, so it is ignored.
"""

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
        self._number = self._count = 0  # The last packet's number, and the same without its wraps
        self._period = 15  # Of the numbers: 16 for a sender that wraps through 0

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
        taken = not count or self._store(data, first, count)
        if data[0] & _PUSH:  # It may ride on another board's data.
            self._pacer.sync()
        return taken

    def _store(self, data: "Buffer", first: int, count: int) -> bool:
        number = data[1] & 15
        counts = number or self._number in (15, 0)  # 0 is none, but some senders wrap through it.
        if counts:  # Four bits wrap within a long frame, so count on: up to 4 back, or 10 ahead.
            if self._number == 15 and number < 2:
                self._period = 16 - number
            self._count = (self._count + (number - self._number + 4) % self._period - 4) & 255
            self._number = number
        at = (data[4] << 24 | data[5] << 16 | data[6] << 8 | data[7]) - self._start
        if not self._pacer.put(at, count, self._count if counts else -1, data, first, count):
            return False
        self._hear()
        return True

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
