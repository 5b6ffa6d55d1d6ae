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


class HardwareTimers:
    """`machine.Timer` of an S2 or S3 up to 1.28: ids 0 to 3, with one object for each."""

    ONE_SHOT = 0

    def __init__(self):
        self.armed = {}

    def __call__(self, id, *, period, mode, callback):
        if id not in range(4):
            raise ValueError("invalid Timer number")
        self.armed[id] = callback
        return SimpleNamespace(deinit=lambda: self.armed.pop(id))

    def expire(self):
        for callback in self.armed.values():
            callback(None)
