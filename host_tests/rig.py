"""One way to drive a board, so that a scenario runs on the simulator and the emulator alike."""

import ast
import dis
import linecache
import math
import random
import sys
from itertools import groupby, pairwise
from unittest.mock import patch

from tlc594x_host.board.images import stock
from tlc594x_host.project import bundle
from tlc594x_host.sim.circuit.breadboard import Breadboard, Wiring
from tlc594x_host.sim.emulator.pico import EmulatedPico, ProgramFailed
from tlc594x_host.sim.micropython.simulator import Simulator

MODE_PARTS = ["TLC5940", "TLC5941", "TLC5945", "TLC59401"]
PARTS = [*MODE_PARTS, "TLC5942"]
FAMILIES = ["TLC5941", "TLC5942"]  # One part for each protocol

PRELUDE = """
import gc, machine, time, tlc594x
from array import array
from machine import Pin, SPI, SoftSPI
"""

# Two sets of pins that share nothing. The first three are the SPI's.
PINS = [(2, 3, 4, 6, 7, 8, 9, 5, 14), (10, 11, 12, 21, 13, 17, 0, 1, 19)]
MODE_SIGNALS = ("sclk", "sin", "sout", "gsclk", "blank", "xlat", "mode", "xerr")
TLC5942_SIGNALS = (
    "dcsclk",
    "dcsin",
    "dcsout",
    "gssclk",
    "blank",
    "xgslat",
    "xdclat",
    "gssout",
    "gssin",
)
PICO_WIRING = Wiring("TLC5941", 2, dict(zip(MODE_SIGNALS, PINS[0], strict=False)))


def pattern(count, seed=0, top=4095):
    rng = random.Random(seed)
    return [rng.randint(0, top) for _ in range(count)]


def pictures(cycles):
    """The different frames that cycles showed, in order."""
    return [list(gs) for gs, _ in groupby(cycle.gs for cycle in cycles)]


def is_step(frame):
    """Whether a line of firmware can be interrupted: never on the way into a clean-up."""
    code = frame.f_code
    line = linecache.getline(code.co_filename, frame.f_lineno).strip()
    enters = dis.opname[code.co_code[frame.f_lasti]].startswith(("LOAD_FAST", "LOAD_GLOBAL"))
    before = linecache.getline(code.co_filename, frame.f_lineno - 1).strip()
    return line not in ("", "try:") and before != "finally:" and (enters or line[:5] != "with ")


def untraced(advance):
    """No firmware runs while the pins do, and tracing their edges would triple a test's time."""

    def quickly(ns):
        if ns < 1000:
            return advance(ns)
        trace = sys.gettrace()
        sys.settrace(None)
        try:
            advance(ns)
        finally:
            sys.settrace(trace)

    return quickly


def boot_pico(version, contents, breadboard=None):
    image = stock.load(version)
    image.add_files(contents)
    return EmulatedPico(breadboard or Breadboard(), image)


def pico_with_driver(version):
    return boot_pico(version, bundle.package("rp2", "armv6m"))


class Rig:
    clocks_a_cycle = frozenset({4096})
    least_duty = 0.997  # Of a channel at 4095

    def __init__(self, target):
        self.target = target
        self.breadboard = target.breadboard
        self.emulated = isinstance(target, EmulatedPico)
        target.autowire = False
        self.exec = target.exec
        self.exec(PRELUDE)

    def pins(self, part, place=0):
        signals = TLC5942_SIGNALS if part == "TLC5942" else MODE_SIGNALS
        return dict(zip(signals, PINS[place], strict=False))

    def wire(self, part="TLC5941", chips=2, place=0, **pins):
        return self.breadboard.connect(Wiring(part, chips, self.pins(part, place) | pins))

    def constructor(self, part="TLC5941", chips=2, place=0, bus="SPI", baudrate=10**7, **options):
        arguments = self.pins(part, place) | {"chips": chips} | options
        sck, mosi, miso = (arguments.pop(signal) for signal in list(arguments)[:3])
        bus, first = self.bus(bus, second=sck > 8)
        spi = (
            f"{bus}({first}baudrate={baudrate}, sck=Pin({sck}), mosi=Pin({mosi}), miso=Pin({miso}))"
        )
        return f"tlc594x.{part}({spi}, {', '.join(f'{k}={v}' for k, v in arguments.items())})"

    def bus(self, kind, second):
        """The class to use, and its first argument."""
        return kind, f"{int(second)}, " if kind == "SPI" else ""

    def start(self, part="TLC5941", chips=2, place=0, name="leds", **options):
        """Wire a chain and construct its driver. Return the chain."""
        pins = {k: v for k, v in options.items() if k in self.pins(part) and isinstance(v, int)}
        chain = self.wire(part, chips, place, **pins)
        self.exec(f"{name} = {self.constructor(part, chips, place, **options)}")
        return chain

    def show(self, frame, name="leds"):
        self.exec(f"{name}.load({frame}); {name}.write()")

    def eval(self, expression):
        return ast.literal_eval(self.exec(f"print(repr({expression}))").strip())

    def error(self, source):
        """The last line of the traceback that `source` has to end in."""
        try:
            self.exec(source)
        except ProgramFailed as error:
            return str(error).strip().splitlines()[-1]
        except Exception as error:
            return f"{type(error).__name__}: {error}"
        raise AssertionError(f"no error from {source}")

    def run(self, ms):
        """Let the pins run, with nothing skipped."""
        (self.target.sleep if self.emulated else self.target.advance)(ms * 1e6)
        self.breadboard.catch_up()

    def cycles(self, chain, count=1):
        """The next `count` cycles to begin."""
        since = self.target.now_ns
        for _ in range(1000 * count):
            self.run(0.1)
            new = [cycle for cycle in chain.cycles if cycle.start_ns >= since]
            if len(new) >= count:
                return new[:count]
        raise AssertionError("the PWM does not run")

    def shown(self, chain):
        return list(self.cycles(chain)[0].gs)

    def is_dark(self, chain, ms=2.5):
        """Whether BLANK is driven high, and stays so."""
        blank = self.breadboard.wirings[self.breadboard.chains.index(chain)].pins["blank"]
        since = self.target.now_ns
        self.run(ms)
        later = [cycle for cycle in chain.cycles if cycle.end_ns > since]
        return self.breadboard.driven[blank] == 1 and not later and not chain.lit()

    def free_resources(self):
        """What is left for other code: idle state machines, empty PIOs, idle DMA channels."""
        self.exec("""
import rp2
def _filler():
    for _ in range(32):
        nop()
_filler, _free = rp2.asm_pio()(_filler), [sum(not rp2.StateMachine(i).active() for i in range(8))]
for _i in range(2):
    try:
        rp2.PIO(_i).add_program(_filler)
        rp2.PIO(_i).remove_program(_filler)
        _free.append(_i)
    except OSError:
        pass
_channels = []
try:
    while True:
        _channels.append(rp2.DMA())
except OSError:
    _free.append(sum(not _dma.active() for _dma in _channels))
for _dma in _channels:
    _dma.close()
""")
        return self.eval("_free")

    def at_step(self, source, step, action, in_sleeps=False):
        """Run `source`, calling `action` before the given firmware line where Ctrl-C could strike.

        Lines that a loop repeats count twice at most. With `in_sleeps`, each sleep is a step too,
        even in native code. Return whether the step was reached.
        """
        python, visits, reached = self.target.python, {}, 0

        def trace(frame, event, _):
            nonlocal reached
            asleep = in_sleeps and frame.f_code is Simulator.sleep.__code__
            if not (asleep or python.interruptible(frame)):
                return None
            if asleep or (event == "line" and is_step(frame)):
                place = (
                    frame.f_code,
                    frame.f_lineno,
                    frame.f_back.f_lineno,
                    frame.f_back.f_back.f_lineno,
                )
                visits[place] = visits.get(place, 0) + 1
                reached += visits[place] <= 2
                if reached > step:
                    sys.settrace(None)
                    action()
            return trace if reached <= step and not asleep else None

        with patch.object(self.target, "advance", untraced(self.target.advance)):
            sys.settrace(trace)
            try:
                self.exec(source)
            except KeyboardInterrupt:
                pass
            finally:
                sys.settrace(None)
        self._steps_seen = reached
        return reached > step

    def count_steps(self, source):
        self.at_step(source, math.inf, None, in_sleeps=True)
        return self._steps_seen

    def interrupt(self, source, step):
        """Press Ctrl-C at a step of `source`; return False if it ended first."""

        def ctrl_c():
            raise KeyboardInterrupt

        return self.at_step(source, step, ctrl_c)


class Esp32Rig(Rig):
    # The clock runs on after the 4096th, and BLANK is long enough for the CPU to latch in.
    clocks_a_cycle = frozenset(range(4096, 4102))
    least_duty = 0.96

    def bus(self, kind, second):
        if kind != "SPI" or 1 + second not in self.target.soc.spi_signals:
            return "SoftSPI", ""
        return kind, f"{1 + second}, "

    def free_resources(self):
        return dict(self.target.pwms.pins), dict(self.target.pwms.frequencies)


def edges(rig, pin):
    """A list that grows by the level and time of each edge on a GPIO."""
    seen = [(rig.breadboard.level(pin), None)]
    rig.breadboard.listeners[pin].append(
        lambda level, time: level != seen[-1][0] and seen.append((level, time))
    )
    return seen


def widths(seen, level):
    return [end - start for (at, start), (_, end) in pairwise(seen[1:]) if at == level]


def top_bits(frame, bits):
    return [value >> (12 - bits) for value in frame]
