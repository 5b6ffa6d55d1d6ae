"""Art-Net: ArtDmx, ArtSync and ArtPoll. Art-Net is a trade mark of Artistic Licence."""

from time import ticks_ms

from micropython import const

from ._universes import UniverseReceiver, matches, pattern

try:
    import network
except ImportError:
    network = None  # type: ignore[assignment]

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Sequence

    from .._core.chain import Chain
    from ..pixels import Pixels
    from ._picture import Buffer

_ID = b"Art-Net\0\0"  # With the low byte of each opcode that we know
_ART_NET = pattern((0, _ID))
_POLL = const(0x20)
_POLL_REPLY = const(0x21)
_DMX = const(0x50)
_SYNC = const(0x52)
_LEVELS = const(18)


def _wlan_address() -> str:
    """A socket cannot tell its own address. Failing this, senders see where the reply is from."""
    try:
        for interface in (network.STA_IF, network.AP_IF):
            wlan = network.WLAN(interface)
            if wlan.active() and wlan.ifconfig()[0] != "0.0.0.0":
                return str(wlan.ifconfig()[0])
    except (AttributeError, OSError):
        pass
    return "0.0.0.0"


def _poll_reply(address: str, first: int, count: int, page: int) -> bytearray:
    """Announce up to four outputs of one sub-net."""
    reply = bytearray(239)
    reply[:9] = _ID
    reply[9] = _POLL_REPLY
    reply[10:14] = reply[207:211] = bytes(int(part) for part in address.split("."))
    reply[14:16] = b"\x36\x19"  # Port 6454, whichever we use
    reply[18], reply[19] = first >> 8, first >> 4 & 15
    reply[21] = 0xFF  # The OEM code for "unknown"
    reply[26:33] = reply[44:51] = b"tlc594x"
    reply[173] = count
    for i in range(count):
        reply[174 + i] = reply[182 + i] = 0x80  # An output, and working
        reply[190 + i] = (first + i) & 255  # OLA wants the sub-net here too.
    reply[211] = page
    reply[212] = 0x08  # Addresses have 15 bits.
    return reply


class ArtNet(UniverseReceiver):
    _loss_ms = 10_000  # An idle sender may repeat only every 4 s.

    def __init__(
        self,
        target: "Chain | Pixels",
        universe: int = 0,
        slots: int = 512,
        start: int = 0,
        depth: int = 8,
        gamma: float = 2.2,
        host: str = "0.0.0.0",
        port: int = 6454,
        allow: "str | Sequence[str] | None" = None,
        on_loss: str = "hold",
    ) -> None:
        super().__init__(target, depth, gamma, host, port, allow, on_loss)
        self._lay_out(universe, range(32768), slots, start)

    def _take(self, data: "Buffer") -> bool:
        if len(data) < 14 or not matches(data, _ART_NET):
            return False
        if data[9] != _DMX:
            return self._take_sync() if data[9] == _SYNC else data[9] == _POLL and self._answer()
        if len(data) <= _LEVELS:
            return False
        universe = self._universes.get(data[14] | data[15] << 8)
        count = data[16] << 8 | data[17]  # xLights and FPP send odd counts.
        if universe is None or not 0 < count <= 512 or count > len(data) - _LEVELS:
            return False
        if universe.address != self._address or not universe.live:
            if self._has_source(universe):
                return False
            universe.address = self._address
            universe.live = self.live = True
        universe.heard = ticks_ms()
        return self._pacer.put(universe.offset, self._slots, data[12] or -1, data, _LEVELS, count)

    def _take_sync(self) -> bool:
        for universe in self._in_order:
            if universe.live and universe.address == self._address:
                self._pacer.sync()
                return True
        return False

    def _answer(self) -> bool:
        if not self._may_reply():
            return False
        address = _wlan_address() if self._host == "0.0.0.0" else self._host
        first, end, page = self.universes[0], self.universes[-1] + 1, 1
        while first < end:
            count = min(4, end - first, 16 - first % 16)
            self._reply(_poll_reply(address, first, count, page))
            first, page = first + count, page + 1
        return True
