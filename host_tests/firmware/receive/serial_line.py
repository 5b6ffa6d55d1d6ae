"""Messages as senders write them, and a serial receiver on the simulator with a line to it."""

from types import SimpleNamespace

from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.rp2.port import Rp2Simulator

from .fuzz import TARGET


def message(label, body=b""):
    return bytes((0x7E, label, len(body) & 255, len(body) >> 8)) + body + b"\xe7"


def enttec(levels):
    return message(6, b"\0" + levels)


def adalight(levels, less=1):
    high, low = divmod(len(levels) // 3 - less, 256)
    return b"Ada" + bytes((high, low, high ^ low ^ 0x55)) + levels


def ledfx(levels):
    return adalight(levels, less=0)


class Line:
    """A receiver at gamma 1 on a UART. Bytes added to `waiting` arrive; `sent` has its replies."""

    def __init__(self, protocol, channels, options=""):
        self.waiting, self.sent = bytearray(), bytearray()
        self.sim = Rp2Simulator(Breadboard())
        names = self.sim.python.globals
        names["uart"] = SimpleNamespace(
            any=self.waiting.__len__, readinto=self._readinto, write=self.sent.extend
        )
        self.sim.exec(
            f"{TARGET}\nfrom tlc594x.receive import {protocol}\ntarget = Target({channels})\n"
            f"rx = {protocol}(target, gamma=1, stream=uart, {options})"
        )
        self.rx, self._target = names["rx"], names["target"]

    def _readinto(self, buffer, count):
        assert 0 < count <= len(self.waiting), "this read would block"
        buffer[:count] = self.waiting[:count]
        del self.waiting[:count]
        return count

    @property
    def shown(self):
        return [bytes(round(level * 255 / 4095) for level in f) for f in self._target.shown]

    def send(self, data):
        self.waiting += data
        return self.rx.poll()

    def pause(self, ms=101):
        self.sim.advance(ms * 1e6)
        return self.rx.poll()

    def feed_in_pieces(self, data, rng):
        while data:
            cut = rng.choice((1, 2, 3, 7, 100))
            self.rx.feed(data[:cut])
            data = data[cut:]
