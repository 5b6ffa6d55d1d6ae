"""sACN (ANSI E1.31). A universe follows its source of highest priority; of equals, the first."""

from time import ticks_diff, ticks_ms

from micropython import const

from .._core.levels import checked
from ._udp import socket
from ._universes import UniverseReceiver, matches, pattern

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Sequence

    from .._core.chain import Chain
    from ..pixels import Pixels
    from ._picture import Buffer
    from ._universes import Universe

_ID = b"\0\x10\0\0ASC-E1.17\0\0\0"
# The vectors of the root and framing layers; data then set bytes from address 0, in steps of 1.
_DATA = pattern((0, _ID), (18, b"\0\0\0\4"), (40, b"\0\0\0\2"), (117, b"\2\xa1\0\0\0\1"))
_SYNC = pattern((0, _ID), (18, b"\0\0\0\x08"), (40, b"\0\0\0\1"))
_CID = const(22)
_PRIORITY = const(108)
_SEQUENCE = const(111)
_OPTIONS = const(112)
_START_CODE = const(125)
_LEVELS = const(126)
_PREVIEW = const(0x80)
_TERMINATED = const(0x40)
_HIGHEST = const(63999)
_PAUSE_MS = const(250)  # After this, a new identity at the same address counts as a restart.


class SACN(UniverseReceiver):
    def __init__(
        self,
        target: "Chain | Pixels",
        universe: int = 1,
        slots: int = 512,
        start: int = 0,
        depth: int = 8,
        gamma: float = 2.2,
        host: str = "0.0.0.0",
        port: int = 5568,
        allow: "str | Sequence[str] | None" = None,
        on_loss: str = "hold",
        multicast: "bool | None" = None,
        sync: "int | None" = None,
    ) -> None:
        super().__init__(target, depth, gamma, host, port, allow, on_loss)
        self._lay_out(universe, range(1, _HIGHEST + 1), slots, start)
        for each in self._in_order:
            each.cid = pattern((_CID, bytes(16)))
        everywhere = self._host == "0.0.0.0"  # A socket bound to one address hears no group.
        if multicast and not everywhere:
            raise ValueError('multicast needs host="0.0.0.0", not %r' % (host,))
        self._groups = list(self.universes) if everywhere and multicast in (None, True) else []
        if sync is not None:
            checked("sync", sync, 1, _HIGHEST)
            if not self._groups:
                raise ValueError("sync names a group to join, so it needs multicast")
            if sync not in self._groups:
                self._groups.append(sync)
        self._sync_address = 0  # As the data name it
        self._replaced: list[bytearray] = []  # The last few identities that lost to such a one

    def _join(self, listener: "socket.socket") -> None:
        for number in self._groups:
            request = bytes((239, 255, number >> 8, number & 255, 0, 0, 0, 0))
            try:
                listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, request)
            except (OSError, AttributeError) as error:
                raise OSError(
                    "cannot join the multicast group of universe %d (%s): connect first, use fewer"
                    " universes, or send unicast and pass multicast=False" % (number, error)
                )

    def _take(self, data: "Buffer") -> bool:
        if len(data) < _LEVELS or not matches(data, _DATA):
            return len(data) >= 49 and matches(data, _SYNC) == 1 and self._take_sync(data)
        universe = self._universes.get(data[113] << 8 | data[114])
        count = (data[123] << 8 | data[124]) - 1
        if universe is None or not 0 <= count <= 512 or count > len(data) - _LEVELS:
            return False
        if data[_OPTIONS] & _PREVIEW or data[_PRIORITY] > 200:
            return False
        # The address counts too, as all copies of xLights share one CID.
        known = universe.live and universe.address == self._address and matches(data, universe.cid)
        if data[_OPTIONS] & _TERMINATED:
            if known:
                self._forget(universe)
            return True
        if data[_START_CODE] or not (known or self._take_over(universe, data)):
            return False
        universe.priority = data[_PRIORITY]
        sync_address = data[109] << 8 | data[110]
        if sync_address != self._sync_address:
            self._sync_address = sync_address
            self._pacer.forget()
        universe.heard = ticks_ms()
        return self._pacer.put(universe.offset, self._slots, data[_SEQUENCE], data, _LEVELS, count)

    def _take_over(self, universe: "Universe", data: "Buffer") -> bool:
        """Make this packet's sender the universe's source, if it has the right."""
        if data[_PRIORITY] <= universe.priority and self._has_source(universe):
            if not self._is_restart(universe, data):
                return False
            if universe.cid not in self._replaced:
                self._replaced = self._replaced[-7:] + [universe.cid[:]]
        if universe.live:
            self._pacer.forget()
        universe.live = self.live = True
        universe.address = self._address
        for i in range(16):
            universe.cid[2 * i + 1] = data[_CID + i]
        return True

    def _is_restart(self, universe: "Universe", data: "Buffer") -> bool:
        """An idle sender pauses too. It cannot come back this way, or two would take turns."""
        return (
            universe.address == self._address
            and universe.priority == data[_PRIORITY]
            and ticks_diff(ticks_ms(), universe.heard) > _PAUSE_MS
            and not any(matches(data, cid) for cid in self._replaced)
        )

    def _take_sync(self, data: "Buffer") -> bool:
        """xLights names no sync address in its data, so then any sync of the source counts."""
        if self._sync_address and self._sync_address != data[45] << 8 | data[46]:
            return False
        for universe in self._in_order:
            if universe.live and universe.address == self._address and matches(data, universe.cid):
                self._pacer.sync()
                return True
        return False
