"""Art-Net and sACN packets, and boards to send them to."""

import ast
import socket
import struct
from contextlib import contextmanager

import unix_port
from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.rp2.port import Rp2Simulator

from .fuzz import TARGET

PC, OTHER_PC = ("192.168.1.2", 6454), ("192.168.1.3", 6454)
ART_SYNC = b"Art-Net\0\x00\x52\0\x0e\0\0"
ART_POLL = b"Art-Net\0\x00\x20\0\x0e\2\0"


def art_dmx(universe, levels, sequence=0):
    address = struct.pack("<BBH", sequence % 256, 0, universe)
    return b"Art-Net\0\x00\x50\0\x0e" + address + struct.pack(">H", len(levels)) + bytes(levels)


def _layer(body):
    return struct.pack(">H", 0x7002 + len(body)) + body


def _root(vector, cid, framing):
    body = struct.pack(">I", vector) + cid.rjust(16) + _layer(framing)
    return b"\0\x10\0\0ASC-E1.17\0\0\0" + _layer(body)


def e131(universe, levels, sequence=0, priority=100, options=0, sync=0, cid=b"a", code=0):
    values = struct.pack(">BBHHHB", 2, 0xA1, 0, 1, len(levels) + 1, code) + bytes(levels)
    framing = struct.pack(">I64sBHBBH", 2, b"", priority, sync, sequence % 256, options, universe)
    return _root(4, cid, framing + _layer(values))


def e131_sync(address, cid=b"a"):
    return _root(8, cid, struct.pack(">IBHH", 1, 0, address, 0))


def byte_of(level):
    """What a level was on the wire, at gamma=1."""
    return round(level * 255 / 4095)


class Node:
    """A simulated board that listens on the stand-in socket, with a clock that tests move."""

    def __init__(self, protocol, channels=4, **options):
        self.sim = Rp2Simulator(Breadboard())
        self.udp, self.now = self.sim.udp, 0
        self.sim.python.globals["clock"] = lambda: self.now % 2**30
        defaults = {"gamma": 1} | ({} if protocol == "DDP" else {"slots": 2})
        self.sim.exec(f"""{TARGET}
import time; time.ticks_ms = clock
from tlc594x.receive import {protocol}
target = Target({channels})
rx = {protocol}(target, **{defaults | options})
rx.poll()""")
        self.rx, self._target = (self.sim.python.globals[name] for name in ("rx", "target"))

    def _news(self):
        shown, self._target.shown = self._target.shown, []
        return [[byte_of(level) for level in frame] for frame in shown]

    def send(self, *packets, sender=PC):
        """Return the frames that they caused."""
        for packet in packets:
            assert self.udp.deliver(packet, self.udp.sockets[0].address[1], sender)
            self.rx.poll()
        return self._news()

    def wait(self, ms):
        self.now += ms
        self.rx.poll()
        return self._news()


@contextmanager
def on_unix_port(make, channels):
    """Listen on a free port of 127.0.0.1. Give that port, and a function for the next frame."""
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    program = f"""{TARGET}
import time
from tlc594x import receive
target = Target({channels})
here = dict(gamma=1, host="127.0.0.1", port={port})
rx = receive.{make}
rx.poll()
print("ready")
for _ in range(10_000):
    if rx.poll():
        print(target.shown.pop())
    time.sleep_ms(1)
"""
    with unix_port._start(program) as process:
        try:
            assert process.stdout.readline() == "ready\n"
            yield port, lambda: [byte_of(n) for n in ast.literal_eval(process.stdout.readline())]
        finally:
            process.kill()
