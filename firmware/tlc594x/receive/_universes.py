"""What Art-Net and sACN share: a frame made of universes, each of which has one source."""

from time import ticks_diff, ticks_ms

import micropython
from micropython import const

from .._core.levels import checked
from ._udp import UdpReceiver

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from _mpy_shed.time_mp import _TicksMs as Ticks
    from viper import ptr8

    from ._picture import Buffer

_MOST = const(30)  # A set of universes is the bits of an integer, and a longer one allocates.
_PATIENCE_MS = const(200)  # Four frames of a slow show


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
    def __init__(self, index: int, offset: int) -> None:
        self.bit = 1 << index
        self.offset = offset  # Of its first slot in the picture
        self.live = False  # It has a source, which the next five describe.
        self.address: str | None = None
        self.cid = pattern()
        self.priority = 0
        self.sequence = 0
        self.heard = ticks_ms()
        self.lead = 0  # Of its sequence number over its frame's
        self.new_lead = 0  # As last seen. It is believed when seen twice running.


class Gathering:
    """Tells when the universes that have come make one frame, which no packet says.

    The sequence numbers of a frame's universes stay the same distance apart. Without numbers,
    a frame's universes must come in rising order. A sender may also leave universes out: those
    it does not have, or those that have not changed.
    """

    def __init__(self, count: int) -> None:
        self._expected = (1 << count) - 1
        self._got = 0  # Of the frame in hand
        self._number = 0  # Of that frame
        self.waiting = 0  # All that came since the last whole frame,
        self._since = ticks_ms()  # the time of the first,
        self.repeats = 0  # and how many came again
        self._extra = self._extra_before = 0  # Unexpected, in this frame and the last

    def add(self, universe: Universe, sequence: int) -> bool:
        """Return whether the frame is now whole."""
        bit = universe.bit
        if not self._expected & bit:
            return self._add_extra(bit)
        if not self.waiting:
            self._since = universe.heard
        elif self.waiting & bit:
            self.repeats += 1
        self.waiting |= bit
        got, lead = self._got, (sequence - self._number) & 255
        if got and bit > got:  # It is of the frame in hand, or of none.
            if lead == universe.lead or lead == universe.new_lead:
                universe.lead = lead
                got |= bit
            universe.new_lead = lead
        elif got and not got & bit and lead == universe.lead and sequence != universe.sequence:
            got |= bit  # Out of order, but its number vouches for it
        else:  # It begins the next frame.
            got, self._number = bit, (sequence - universe.lead) & 255
        if self._expected & ~got:
            self._got = got
            return False
        self._got = self.waiting = self.repeats = 0
        self._extra_before, self._extra = self._extra, 0
        return True

    def _add_extra(self, bit: int) -> bool:
        """A universe that was given up is waited for again once it comes with every frame."""
        if (self._extra | self._extra_before) & bit:
            self._expected |= bit
        self._extra |= bit
        return not self.waiting

    def give_up(self, now: "Ticks") -> bool:
        """Stop waiting if it is time, and for good if the sender went on without the rest."""
        if not self.waiting or ticks_diff(now, self._since) < _PATIENCE_MS:
            return False
        if self.repeats:
            self._expected = self.waiting
        self.restart()
        return True

    def restart(self) -> None:
        self._got = self.waiting = self.repeats = self._extra = self._extra_before = 0


class UniverseReceiver(UdpReceiver):
    """A protocol calls _lay_out(), then _store() for data and _sync() for its sync packet."""

    _sync_ms = 2500  # Without a sync for this long, frames show as they come.

    def _lay_out(self, first: int, valid: range, slots: int, start: int, header: int) -> None:
        self._header = header  # The bytes of a packet before its levels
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
        self._universes = {first + i: Universe(i, i * slots - start) for i in range(count)}
        self._in_order = [self._universes[number] for number in self.universes]
        self._gathering = Gathering(count)
        self._synced: Ticks | None = None  # The last sync, while frames await one
        self._held = False  # A whole frame awaits its sync.
        self._due = False  # The sync has come since the last data.
        self._swept = ticks_ms()

    def _store(self, universe: Universe, sequence: int, data: "Buffer", count: int) -> None:
        """Take a packet of the universe's source. One more local would put this on the heap."""
        self._live = universe.live = True
        self._heard = universe.heard = ticks_ms()
        if count > self._slots:
            count = self._slots
        self._picture.put(universe.offset, data, self._header, count)
        self._due = False
        self._held = self._gathering.add(universe, sequence)
        universe.sequence = sequence
        if self._gathering.repeats > 1:  # Who calls feed() may never poll().
            self._held = self._gathering.give_up(self._heard)
        if self._held:
            self._release(self._heard)

    def _sync(self) -> None:
        self._synced = now = ticks_ms()
        self._due = True
        self._release(now)

    def _release(self, now: "Ticks") -> None:
        """Pass on a whole frame, unless its sync is still to come."""
        if self._synced is not None and ticks_diff(now, self._synced) > self._sync_ms:
            self._synced = None
        if self._held and (self._due or self._synced is None):
            self._held = False
            self._complete()

    def _gather(self) -> None:
        super()._gather()
        now = ticks_ms()
        if self._gathering.give_up(now):
            self._held = True
        self._release(now)
        if not 0 <= ticks_diff(now, self._swept) < _PATIENCE_MS:
            self._swept = now
            for universe in self._in_order:
                if universe.live and not self._has_source(universe):
                    self._forget(universe)

    def _has_source(self, universe: Universe) -> bool:
        return universe.live and ticks_diff(ticks_ms(), universe.heard) <= self._loss_ms

    def _forget(self, universe: Universe) -> None:
        """Its source has gone."""
        universe.live = False
        if not any(other.live for other in self._in_order):
            if self._live:
                self._lose()
        elif self._dark_on_loss:
            self._picture.put(universe.offset, bytes(self._slots), 0, self._slots)
            self._held = not self._gathering.waiting

    def _lose(self) -> None:
        self._gathering.restart()
        self._synced, self._held = None, False
        super()._lose()
