"""What Art-Net and sACN share: a frame made of universes, each of which has one source."""

from time import ticks_diff, ticks_ms

import micropython
from micropython import const

from .._core.levels import checked
from ._receiver import longer_than
from ._udp import UdpReceiver

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper import ptr8

_MOST = const(30)
_SWEEP_MS = const(200)  # How often poll() looks for universes whose source has gone


def pattern(*fields: "tuple[int, bytes]") -> bytearray:
    """For matches(), from fields' places and bytes: each byte after its place, and 255 to end."""
    pairs = bytearray()
    for place, field in fields:
        for i, byte in enumerate(field):
            pairs.extend(bytes((place + i, byte)))
    pairs.append(255)
    return pairs


@micropython.viper
def matches(data: ptr8, pairs: ptr8) -> int:
    """Whether data, which must be long enough, has a pattern's fields. Slices would allocate."""
    i = 0
    while pairs[i] != 255:
        if data[pairs[i]] != pairs[i + 1]:
            return 0
        i += 2
    return 1


class Universe:
    def __init__(self, offset: int) -> None:
        self.offset = offset  # Of its first slot in the picture
        self.live = False  # It has a source, which the next four describe.
        self.address: str | None = None
        self.cid = pattern()
        self.priority = 0
        self.heard = ticks_ms()


class UniverseReceiver(UdpReceiver):
    """A protocol calls _lay_out(), and keeps each `live` and each universe's `heard` up to date."""

    def _lay_out(self, first: int, valid: range, slots: int, start: int) -> None:
        self._slots = checked("slots", slots, 1, 512)
        checked("start", start, 0, slots - 1)
        count = (start + self._picture.size + slots - 1) // slots
        if count > _MOST:
            raise ValueError(
                "this target needs %d universes of %d slots; the limit is %d"
                % (count, slots, _MOST)
            )
        checked("universe", first, valid.start, valid.stop - count)
        self.universes = range(first, first + count)
        self._universes = {first + i: Universe(i * slots - start) for i in range(count)}
        self._in_order = list(self._universes.values())
        self._swept = ticks_ms()

    def _gather(self) -> None:
        super()._gather()
        if not 0 <= ticks_diff(ticks_ms(), self._swept) < _SWEEP_MS:
            self._swept = self._heard = ticks_ms()  # Each universe is lost in its own time.
            for universe in self._in_order:
                if universe.live and not self._has_source(universe):
                    self._forget(universe)

    def _has_source(self, universe: Universe) -> bool:
        return universe.live and not longer_than(self._loss_ms, universe.heard, ticks_ms())

    def _forget(self, universe: Universe) -> None:
        """Its source has gone."""
        universe.live = False
        if not any(other.live for other in self._in_order):
            self._lose()
        elif self._dark_on_loss:
            self._pacer.put(universe.offset, self._slots, -1, bytes(self._slots), 0, self._slots)
