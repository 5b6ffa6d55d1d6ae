"""Puts the PC's own UDP sockets behind a simulated board's, and keeps the board to real time."""

import errno
import socket
import sys
import time
from collections import deque
from contextlib import suppress
from functools import cache
from ipaddress import IPv4Address

from ...errors import UserError
from ..micropython.simulator import Simulator
from ..micropython.sockets import ANY, Address, Datagram, Outside, Socket

LOOPBACK = "127.0.0.1"
_STALE_NS = 100e6
_STEP_NS = 1e6  # How far the board may be ahead, and how often the sockets are emptied
_BURST = 256  # Datagrams that can wait, and that one look takes
_now_ns = time.perf_counter_ns  # On Windows, monotonic_ns() may tick only every 16 ms.


def _is_loopback(host: str) -> bool:
    return IPv4Address(host).is_loopback


def _bind(real: socket.socket, address: Address, may_share: bool) -> bool:
    """Return whether another program has that port too, as Art-Net senders do."""
    shared = False
    try:
        real.bind(address)
    except OSError as error:
        if error.errno != errno.EADDRINUSE or not may_share:
            raise
        shared = True
    real.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, may_share)
    if shared:
        real.bind(address)
    return shared


def _set_member(real: socket.socket, group: str, member: bool) -> None:
    option = socket.IP_ADD_MEMBERSHIP if member else socket.IP_DROP_MEMBERSHIP
    real.setsockopt(socket.IPPROTO_IP, option, socket.inet_aton(group) + socket.inet_aton(ANY))


class _Port:
    """A real socket, and what has come to it."""

    def __init__(self, real: socket.socket, depth: int) -> None:
        self.real = real
        self._depth = depth
        self._arrivals = deque[tuple[int, Datagram]](maxlen=_BURST)

    def hear(self, group: str, member: bool) -> None:
        """Linux, like a board, lets a socket hear any group that another has joined."""
        if not sys.platform.startswith("linux"):
            _set_member(self.real, group, member)

    def collect(self) -> None:
        with suppress(OSError):  # It is empty.
            for _ in range(_BURST):
                self._arrivals.append((_now_ns(), Datagram(*self.real.recvfrom(65535))))

    def take(self) -> Datagram | None:
        """The simulator reads less often than a board, so more may wait, but only while fresh."""
        self.collect()
        stale_ns = _now_ns() - _STALE_NS
        while len(self._arrivals) > self._depth and self._arrivals[0][0] < stale_ns:
            self._arrivals.popleft()
        return self._arrivals.popleft()[1] if self._arrivals else None


class HostNetwork(Outside):
    """With a loopback address, nothing comes from another machine or goes to one."""

    def __init__(self, sim: Simulator, listen: str) -> None:
        try:
            self._private = _is_loopback(listen)
        except ValueError:
            raise UserError(
                f"--listen takes an IPv4 address of this PC, or {ANY} for all, not {listen!r}"
            ) from None
        self._sim = sim
        self._listen = listen
        self.address = LOOPBACK if listen == ANY else listen
        self._ports: dict[Socket, _Port] = {}
        self._members: dict[str, socket.socket] = {}  # What holds each group
        self._epoch_ns = 0.0  # When the program's clock was 0, had it kept to real time
        self._collected_ns = 0.0
        self._say_once = cache(lambda text: print(text, file=sys.stderr, flush=True))

    @property
    def _real_ns(self) -> float:
        return _now_ns() - self._epoch_ns

    def _pace(self) -> None:
        real_ns = self._real_ns
        if (ahead_ns := self._sim.elapsed_ns - real_ns) > _STEP_NS:
            time.sleep(ahead_ns / 1e9)
        if abs(real_ns - self._collected_ns) > _STEP_NS:
            self._collected_ns = real_ns
            for port in self._ports.values():
                port.collect()

    def bind(self, listener: Socket, address: Address) -> None:
        host, port = self._listen if address[0] == ANY else address[0], address[1]
        if not (_is_loopback(host) or self._listen in (ANY, host)):
            raise OSError(errno.EADDRNOTAVAIL, f"to listen on {host}, give --listen {host}")
        self.release(listener)
        real = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            shared = _bind(real, (host, port), listener.reuses)
        except OSError as error:
            real.close()
            raise OSError(
                error.errno, f"cannot listen on {host}:{port}: {error.strerror}"
            ) from None
        real.setblocking(False)
        if not self._private:
            real.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        if not self._ports:
            self._epoch_ns = _now_ns() - self._sim.elapsed_ns
            self._sim.keep_pace(self._pace)
        self._ports[listener] = _Port(real, self._sim.udp.depth)
        for group in self._members:
            self._ports[listener].hear(group, True)
        if port:
            message = f"Listening on {host}:{real.getsockname()[1]} (UDP)."
            if shared:
                message += " Another program has that port too, and may get its packets."
            self._say_once(message)

    def release(self, listener: Socket) -> None:
        if port := self._ports.pop(listener, None):
            port.real.close()
            if not self._ports:
                self._sim.keep_pace(None)

    def close(self) -> None:
        for listener in list(self._ports):
            self.release(listener)
        while self._members:
            self._members.popitem()[1].close()

    def set_member(self, group: str, member: bool) -> None:
        """As on a board, a group outlives the socket that joined it, so it gets one of its own."""
        if self._listen != ANY:  # A socket on one address hears no group.
            self._say_once(f"Multicast needs --listen {ANY}; without it, send to {self.address}.")
            return
        if member:
            self._members[group] = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
            _set_member(self._members[group], group, True)
        else:
            self._members.pop(group).close()
        for port in self._ports.values():
            port.hear(group, member)

    def send(self, sender: Socket, datagram: Datagram) -> None:
        if self._private and not _is_loopback(datagram.peer[0]):
            self._say_once("Nothing is sent to other machines without --listen.")
        else:
            self._ports[sender].real.sendto(*datagram)

    def receive(self, listener: Socket) -> Datagram | None:
        if listener not in self._ports:
            return None
        self._sim.put_forward(self._real_ns)
        if datagram := self._ports[listener].take():
            self._sim.stir()  # The program may now change what a DMA reads, without a call.
        return datagram
