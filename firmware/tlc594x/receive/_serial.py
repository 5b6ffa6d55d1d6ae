"""The transport of the serial protocols: messages of a head and a body, in a stream of bytes."""

import sys
from time import ticks_diff, ticks_ms

from micropython import const

from ._picture import copy_bytes
from ._ports import MOST_KEYS, open_port
from ._receiver import Receiver, longer_than

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .._core.chain import Chain
    from ..pixels import Pixels
    from ._picture import Buffer
    from ._ports import Port, Stream

_QUIET_MS = const(100)  # A silence this long ends any message.
_PIECE = const(256)  # Bytes in one read
_MOST_PIECES = const(32)  # In one poll(), so that a flood cannot hold it


class SerialReceiver(Receiver):
    """A protocol adds _byte(), which gets all bytes but those of a body, and _pause()."""

    _HEAD = b""  # How a message with levels begins

    def __init__(
        self,
        target: "Chain | Pixels",
        depth: int,
        gamma: float,
        stream: "Stream | None",
        on_loss: str,
    ) -> None:
        super().__init__(target, depth, gamma, on_loss)
        if stream is sys.stdin or stream is getattr(sys.stdin, "buffer", None):
            stream = None
        if not (stream is None or (hasattr(stream, "readinto") and hasattr(stream, "write"))):
            raise TypeError("stream must be a UART or another byte stream, not %r" % (stream,))
        self._stream = stream
        self._port: Port | None = None  # From the first poll()
        self._asker: Port | None = None  # Where the present bytes came from; unknown in feed()
        self._piece = bytearray(_PIECE)
        # Apart from the picture, so that a broken message leaves no trace. A start code fits too.
        self._body = bytearray(self._picture.size + 1)
        self._at = self._left = 0  # Bytes of the body that have come, and that are to come
        self._loose = 0  # Bytes since the last whole message or silence, up to MOST_KEYS + 1
        self._held = b""  # What has come after a gap, while it may still be a head
        self._stray = False  # The present run of bad bytes has been counted.
        self._busy = False  # Bytes have come since the last silence.
        self._arrived = self._polled = ticks_ms()

    if TYPE_CHECKING:

        def _byte(self, byte: int) -> None: ...

        def _body_ends(self) -> None: ...

        def _pause(self) -> None:
            """The line has fallen silent: settle what is open, and expect a head."""

    def poll(self) -> bool:
        """Take what has arrived, without blocking. Return whether a frame was written."""
        try:
            return super().poll()
        except BaseException:
            self._close()  # The caller may never poll again, and Ctrl-C has to work.
            raise

    def _close(self) -> None:
        if self._port is not None:
            self._port.release()

    def feed(self, data: "Buffer") -> bool:
        """Take any piece of the stream. Return whether a frame was written."""
        # How promptly a caller feeds is unknown. So a gap is silence only if it is long, or if
        # a new head follows it.
        if self._busy and longer_than(self._loss_ms, self._arrived, ticks_ms()):
            self._settle()
        elif self._held or (self._loose and longer_than(_QUIET_MS, self._arrived, ticks_ms())):
            data, self._held = self._held + bytes(data), b""
            if data.startswith(self._HEAD):
                self._settle()
            elif self._HEAD.startswith(data):
                data, self._held = b"", data
        self._asker = None
        self._parse(data, len(data))
        return self._show()

    def _gather(self) -> None:
        port = self._port
        if port is None:
            port = self._port = open_port(self._stream)
        port.claim()
        self._asker = port
        # A prompt caller gets control back soon. A slow one catches up, and skips the old frames.
        away_ms = ticks_diff(ticks_ms(), self._polled)
        pieces = 2 + away_ms if self._stream is None and 0 <= away_ms < _MOST_PIECES - 2 else 0
        for _ in range(pieces or _MOST_PIECES):
            count = port.read(self._piece)
            if not count:
                if self._busy and longer_than(_QUIET_MS - 1, self._arrived, ticks_ms()):
                    port.pause(self._settle())
                break
            self._parse(self._piece, count)
        self._polled = ticks_ms()

    def _settle(self) -> int:
        """Take a silence as the end of any message. Return how many bytes were loose."""
        loose = self._loose
        self._pause()
        self._left = self._loose = 0
        self._busy = self._stray = False
        self._held = b""
        return loose

    def _parse(self, data: "Buffer", end: int) -> None:
        at = 0
        while at < end:
            if self._left:
                at += self._fill(data, at, end - at)
            else:
                if self._loose <= MOST_KEYS:
                    self._loose += 1
                self._byte(data[at])
                at += 1
        if end:
            self._busy, self._arrived = True, ticks_ms()

    def _fill(self, data: "Buffer", start: int, count: int) -> int:
        """Take up to `count` bytes of the body, and keep those that fit. Return how many."""
        if count > self._left:
            count = self._left
        room = len(self._body) - self._at
        if room > 0:
            copy_bytes(self._body, data, self._at, start, count if count < room else room)
        self._at += count
        self._left -= count
        if not self._left:
            self._body_ends()
        return count

    def _expect(self, length: int) -> None:
        """A good head has come, and a body of this length follows."""
        self._at, self._left = 0, length
        self._stray, self._loose = False, MOST_KEYS + 1
        if not length:
            self._body_ends()

    def _refuse(self) -> None:
        """Count a broken message, or a run of bytes outside any, once."""
        if not self._stray:
            self._stray = True
            self.dropped += 1

    def _present(self, start: int) -> None:
        """The body, from `start` on, is a whole frame."""
        picture = self._picture
        copy_bytes(picture.wire, self._body, 0, start, min(self._at - start, picture.size))
        self._hear()
        self._complete()
