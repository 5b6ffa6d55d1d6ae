"""DDP packets as real senders make them, and a receiver to feed them to."""

from firmware.receive.fuzz import TARGET
from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.rp2.port import Rp2Simulator

PUSH, QUERY, REPLY, STORAGE, TIMECODE = 1, 2, 4, 8, 16
SENDER = "192.168.1.9", 50000


def packet(data=b"", offset=0, number=0, flags=PUSH, kind=0, to=1):
    header = bytes([0x40 | flags, number, kind, to]) + offset.to_bytes(4) + len(data).to_bytes(2)
    if flags & TIMECODE:
        header += b"time"
    return header + bytes(data)


BARE_PUSH = packet(kind=0x80)  # As xLights broadcasts it
NUMBERINGS = {
    "xLights": lambda frame, count: count % 15 + 1,
    "LedFx": lambda frame, count: frame % 15 + 1,
    "Hyperion": lambda frame, count: (count + 1) % 16,
}


def split(frames, piece, sender="xLights", bare_push=False):
    """Each frame's packets."""
    count = 0
    for index, frame in enumerate(frames):
        packets = []
        for at in range(0, len(frame), piece):
            last = at + piece >= len(frame) and not bare_push
            number, count = NUMBERINGS[sender](index, count), count + 1
            packets.append(packet(frame[at : at + piece], at, number, PUSH if last else 0))
        yield [*packets, BARE_PUSH] if bare_push else packets


def plain(count, size=48):
    """Frames in which every byte is the frame's number, from 1."""
    return [bytes([value]) * size for value in range(1, count + 1)]


class Board:
    """A receiver on a list. At gamma 4 a byte up to 80 is its own level."""

    def __init__(self, options="", channels=48, sim=None):
        self.sim = sim or Rp2Simulator(Breadboard())
        self.sim.exec(f"""{TARGET}
from tlc594x.receive import DDP
target = Target({channels})
rx = DDP(target, gamma=4, {options})""")
        self.rx, self.shown = self.sim.python.globals["rx"], self.sim.python.globals["target"].shown

    def feed(self, *packets):
        return [self.rx.feed(data) for data in packets]

    def values(self):
        """The value of each frame shown, none of which may be torn."""
        assert all(len(set(frame)) == 1 for frame in self.shown), self.shown
        return [frame[0] for frame in self.shown]
