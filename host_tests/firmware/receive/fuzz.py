"""A seeded fuzz for any receiver: `survive(make, mutants(good_packets), tmp_path)`."""

import ast
from random import Random

import unix_port
from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.rp2.port import Rp2Simulator

# In place of a chain, where there are no pins or only the frames matter.
TARGET = """
class Target:
    def __init__(self, count):
        self.levels, self.shown = [0] * count, []
    def __len__(self):
        return len(self.levels)
    def load(self, levels):
        assert len(levels) == len(self.levels) and max(levels) <= 4095
        self.levels = list(levels)
    def write(self, wait=True):
        self.shown.append(self.levels)
"""

_FEED = """
from tlc594x import receive
target = Target(%d)
rx = receive.%s
for count, packet in enumerate(packets):
    before = len(target.shown)
    wrote = rx.feed((bytes, bytearray, memoryview)[count %% 3](packet))
    assert wrote is (len(target.shown) > before)
print((rx.frames, rx.dropped, [sum(frame) for frame in target.shown]))
"""


def mutants(good, count=1500, seed=0, header=20):
    """Good packets among cut, padded, spliced and altered ones. Most changes hit the header."""
    rng = Random(seed)
    for _ in range(count):
        packet = bytearray(rng.choice(good))
        for _ in range(rng.randrange(4)):
            kind, cut = rng.randrange(8), rng.randint(0, len(packet))
            if kind == 0:
                del packet[cut:]
            elif kind == 1:
                packet += rng.randbytes(rng.choice((1, 2, 40, 1500)))
            elif kind == 2:
                packet[cut:] = rng.choice(good)[rng.randrange(header) :]
            elif packet:
                at = rng.randrange(len(packet) if kind == 3 else min(header, len(packet)))
                near = packet[at] ^ 1 << rng.randrange(8)
                packet[at] = rng.choice((0, 1, 0x7F, 0x80, 0xFF, near, rng.randrange(256)))
        yield bytes(packet)


def survive(make, packets, folder, channels=48):
    """Feed packets to `make`, such as "DDP(target)". Return its frames and its dropped.

    The simulator's pointers check their bounds, and the unix port is the real interpreter. Both
    must show the same frames, so the clock stands still for both.
    """
    packets, program = list(packets), TARGET + _FEED % (channels, make)
    simulator = Rp2Simulator(Breadboard())
    simulator.exec("import time; time.ticks_ms = lambda: 0")
    simulator.python.globals["packets"] = packets
    simulated = ast.literal_eval(simulator.exec(program))

    path = folder / "packets"
    path.write_text("".join(packet.hex() + "\n" for packet in packets))
    real = unix_port.evaluate(f"""
import sys, time
class Still:
    def ticks_ms(self):
        return 0
    def __getattr__(self, name):
        return getattr(time, name)
sys.modules["time"] = Still()
packets = (bytes.fromhex(line.strip()) for line in open({str(path)!r}))
{program}""")
    assert real == simulated
    return real[:2]
