"""Simulated ESP32s of a chosen variant and MicroPython."""

from types import SimpleNamespace

from rig import PINS, Esp32Rig
from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.esp32.port import Esp32Simulator

VERSIONS = [(1, 24, 1), (1, 25, 0), (1, 28, 0), (1, 29, 0)]
BLANK, LATCH = PINS[0][4:6]


def esp32(mcu="ESP32", version=(1, 28, 0), seed=0):
    return Esp32Rig(Esp32Simulator(Breadboard(), mcu, version, seed))


def soft_reset(rig):
    rig.target.soft_reset()
    modules = rig.target.python.modules
    for name in [name for name in modules if name.startswith("tlc594x")]:
        del modules[name]
    rig.exec("import tlc594x")


def boot(rig, *blanks):
    """Run boot.py, with a board file that leaves the pins alone."""
    rig.target.python.modules["board"] = SimpleNamespace(leds=None)
    rig.exec(f"import tlc594x.boot; tlc594x.boot.start(*{blanks})")


def watch(rig, pin):
    """A list that collects each level that the pin is given, with its time."""
    edges = []
    rig.breadboard.listeners[pin].append(lambda *edge: edges.append(edge))
    return edges


class Timers:
    """`machine.Timer` of an S2 or S3, after ports/esp32/machine_timer.c.

    Ids 0 to 3 have one timer each. From 1.29 an id also takes all lower ones until a reset, and
    each Timer(-1) is a new virtual timer, which runs until that same object is stopped.
    """

    ONE_SHOT = 0

    def __init__(self, version):
        self.has_virtual = version >= (1, 29)
        self.armed, self.taken = {}, set()

    def __call__(self, id, *, period, mode, callback):
        if id < 0 and self.has_virtual:
            id = object()
        elif id in range(4):
            self.taken.update(range(id + 1) if self.has_virtual else [id])
        else:
            raise ValueError("invalid Timer number")
        self.armed[id] = callback
        return SimpleNamespace(deinit=lambda: self.armed.pop(id, None))

    def expire(self):
        for callback in self.armed.values():
            callback(None)
