"""The transport of the network protocols: one UDP socket, opened at the first poll()."""

import select
import sys
from time import ticks_diff, ticks_ms

from micropython import const

from .._core.levels import checked
from ._pacer import Pacer
from ._receiver import Receiver

try:
    import socket
except ImportError:  # feed() works on a board without a network too.
    socket = None  # type: ignore[assignment]

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Sequence

    from .._core.chain import Chain
    from ..pixels import Pixels
    from ._picture import Buffer

_LONGEST = const(1472)  # What one Ethernet frame carries
_BURST = const(32)  # Packets in one poll(), so that a flood cannot hold it
_REPLY_MS = const(50)  # A reply is earned this often,
_REPLIES = const(8)  # and this many can be saved up.


def _address_of(sender: "tuple[str, int] | bytes") -> str:
    if isinstance(sender, tuple):
        return sender[0]
    return "%d.%d.%d.%d" % tuple(sender[4:8])  # The unix port gives a raw sockaddr_in.


def _checked_address(name: str, address: object) -> str:
    parts = address.split(".") if isinstance(address, str) else []
    if len(parts) != 4 or not all(part.isdigit() and int(part) < 256 for part in parts):
        raise ValueError(
            '%s must be an IPv4 address such as "192.168.1.2", not %r' % (name, address)
        )
    return ".".join(str(int(part)) for part in parts)


class UdpReceiver(Receiver):
    def __init__(
        self,
        target: "Chain | Pixels",
        depth: int,
        gamma: float,
        host: str,
        port: int,
        allow: "str | Sequence[str] | None",
        on_loss: str,
    ) -> None:
        super().__init__(target, depth, gamma, on_loss)
        self._host = _checked_address("host", host)
        self._port = checked("port", port, 1, 65535)
        senders = allow if isinstance(allow, (list, tuple, set)) else [allow]
        self._allow = None if allow is None else [_checked_address("allow", s) for s in senders]
        self._pacer = Pacer(self._picture, self._complete)
        self._socket: socket.socket | None = None
        # Of the packet that _take() has; neither is known in feed().
        self._sender: tuple[str, int] | bytes | None = None
        self._address: str | None = None
        self._credit_ms, self._replied = _REPLIES * _REPLY_MS, ticks_ms()

    if TYPE_CHECKING:

        def _take(self, data: Buffer) -> bool:
            """Take one packet, whatever it holds. Return False if it is refused."""

    def feed(self, data: "Buffer") -> bool:
        """Take one packet from any transport. Return whether a frame was written."""
        now = self._pacer.looked = ticks_ms()
        if self._pacer.waiting:  # A program that calls feed() may never call poll().
            self._pacer.wait(now)
        if not self._take(data):
            self.dropped += 1
        return self._show()

    def _lose(self) -> None:
        self._pacer.restart()
        super()._lose()

    def _join(self, listener: "socket.socket") -> None:
        """A protocol may set up each new socket."""

    def _open(self) -> "socket.socket":
        if socket is None:
            raise ImportError("no module named 'socket': this board has no network")
        listener = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind(socket.getaddrinfo(self._host, self._port)[0][-1])
            listener.setblocking(False)
            self._join(listener)
            self._poller = select.poll()
            self._poller.register(listener, select.POLLIN)
        except BaseException:
            listener.close()
            raise
        self._socket = listener
        return listener

    def _close(self) -> None:
        listener, self._socket = self._socket, None
        if listener is not None:
            listener.close()

    def _gather(self) -> None:
        listener = self._open() if self._socket is None else self._socket
        now = ticks_ms()
        for _ in range(_BURST):
            if not self._is_readable():
                break
            try:  # readinto() would join datagrams, and tells no sender.
                data, sender = listener.recvfrom(_LONGEST + 1)
            except OSError:
                break
            self._sender, self._address = sender, _address_of(sender)
            allowed = self._allow is None or self._address in self._allow
            if not (allowed and len(data) <= _LONGEST and self._take(data)):
                self.dropped += 1
            self._sender = self._address = None
            if not data and sys.platform == "esp32":  # It now takes the socket for closed.
                self._close()
                self._open()
                break
        self._pacer.looked = now
        if self._pacer.waiting:
            self._pacer.wait(now)

    def _is_readable(self) -> bool:
        """recvfrom() allocates even if nothing has come, and ipoll() does not."""
        events = 0
        for _, events in self._poller.ipoll(0):  # noqa: B007
            pass
        return bool(events & select.POLLIN)

    def _may_reply(self) -> bool:
        """Whether the present packet's sender can have an answer now. Asking uses one up."""
        now = ticks_ms()
        earned = abs(ticks_diff(now, self._replied))
        self._credit_ms, self._replied = min(self._credit_ms + earned, _REPLIES * _REPLY_MS), now
        if self._sender is None or self._credit_ms < _REPLY_MS:
            return False
        self._credit_ms -= _REPLY_MS
        return True

    def _reply(self, data: "bytes | bytearray") -> None:
        """Send to who asked, after _may_reply()."""
        try:
            if self._socket is not None:
                self._socket.sendto(data, self._sender)  # type: ignore[arg-type]
        except OSError:  # The network is down, or out of buffers. They will ask again.
            pass
