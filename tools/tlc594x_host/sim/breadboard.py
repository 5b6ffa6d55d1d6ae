"""The wires between a controller's GPIOs and the simulated chains."""

from collections import defaultdict
from collections.abc import Callable, Generator
from dataclasses import dataclass

from ..model import FAMILIES, Chain
from ..model.mode import ModeChain
from ..model.rows import RowSwitches, RowWiring, row_switches
from ..model.timing import Listener

SUPPLY_V = 3.3


@dataclass(frozen=True)
class Wiring:
    """Which chips are there, and the GPIO on each of their signals."""

    part: str
    chips: int
    pins: dict[str, int]
    rows: RowWiring | None = None


class Breadboard:
    def __init__(self, seed: int = 0) -> None:
        self.chains: list[Chain] = []
        self.wirings: list[Wiring] = []
        self.listeners: defaultdict[int, list[Listener]] = defaultdict(list)
        self.driven: dict[int, int | None] = {}  # None or missing: the controller lets it float.
        self.blank_mask = 0  # The GPIOs on a BLANK, each of which has a pull-up
        self._sources: defaultdict[int, list[tuple[Chain, str]]] = defaultdict(list)
        self.switches: dict[Chain, RowSwitches] = {}
        self.pixels: dict[int, list[tuple[int, ...]]] = {}  # By BLANK's GPIO: the R, G, B (W) LEDs
        self.strips: dict[int, object] = {}  # By BLANK's GPIO: the program's latest Pixels
        self._taps: dict[Chain, list[tuple[int, Listener]]] = {}
        self._stuck: dict[int, int] = {}
        self._seed = seed
        self.free_clock = False  # Whether this controller's PWM clock runs on through BLANK
        self.applied: dict[int, float] = {}  # Volts that a button or sensor puts on a GPIO
        self.on_apply: list[Callable[[int], None]] = []
        self.driver_clocks: set[int] = set()  # The SCK of each bus that the driver has used
        self.celsius = 27.0
        self.on_connect: list[Callable[[Chain, Wiring], None]] = []

    def connect(self, wiring: Wiring) -> Chain:
        """Power up a chain on the given pins."""
        chain = FAMILIES[wiring.part](wiring.part, wiring.chips, seed=self._seed + len(self.chains))
        chain.free_clock = self.free_clock
        if isinstance(chain, ModeChain) and "mode" not in wiring.pins:
            chain.ground_mode()
        self.blank_mask |= 1 << wiring.pins["blank"]
        taps = self._taps[chain] = []
        for signal, pin in wiring.pins.items():
            if signal in chain.OUTPUTS:
                self._sources[pin].append((chain, signal))
            else:
                chain.levels[signal] = self.level(pin)
                taps.append((pin, chain.inputs[signal]))
        if rows := wiring.rows:
            switches = row_switches(chain, rows, list(map(self.level, rows.pins)), self._seed)
            self.switches[chain] = switches
            taps += [(pin, switches.input(index)) for index, pin in enumerate(rows.pins)]
            taps.append((wiring.pins["blank"], switches.on_blank))
        for pin, listener in taps:
            self.listeners[pin].append(listener)
        self.chains.append(chain)
        self.wirings.append(wiring)
        for callback in self.on_connect:
            callback(chain, wiring)
        return chain

    def replace(self, wiring: Wiring) -> None:
        """Connect a chain in place of any that has the same BLANK. Their breaches carry over."""
        new = self.connect(wiring)
        for chain, old in list(zip(self.chains, self.wirings, strict=True))[:-1]:
            if old.pins["blank"] == wiring.pins["blank"]:
                new.breaches = chain.breaches
                self.remove(chain)

    def remove(self, chain: Chain) -> None:
        wiring = self.wirings.pop(self.chains.index(chain))
        self.chains.remove(chain)
        self.pixels.pop(wiring.pins["blank"], None)
        self.strips.pop(wiring.pins["blank"], None)
        for pin, listener in self._taps.pop(chain):
            self.listeners[pin].remove(listener)
        self.blank_mask = sum({1 << other.pins["blank"] for other in self.wirings})
        for signal, pin in wiring.pins.items():
            if signal in chain.OUTPUTS:
                self._sources[pin].remove((chain, signal))
                self._stuck.pop(pin, None)

    def cut(self, chain: Chain, signal: str, stuck_at: int | None = None) -> None:
        """Break a wire. Its loose end is low unless told otherwise, or high if it has a pull-up."""
        pin = self.wirings[self.chains.index(chain)].pins[signal]
        level = int(signal in ("blank", "xerr")) if stuck_at is None else stuck_at
        if signal in chain.OUTPUTS:
            self._stuck[pin] = level
        else:
            if (pin, listener := chain.inputs[signal]) in self._taps[chain]:
                self._taps[chain].remove((pin, listener))
                self.listeners[pin].remove(listener)
            chain.levels[signal] = level

    def level(self, pin: int) -> int:
        """The level that a chip's input sees."""
        level = self.driven.get(pin)
        return self.blank_mask >> pin & 1 if level is None else level

    @property
    def sensed_pins(self) -> list[int]:
        """The GPIOs that a chip's output drives."""
        return [pin for pin, sources in self._sources.items() if sources]

    def drive(self, pin: int, level: int | None, time: float) -> None:
        self.driven[pin] = level
        if level is None:
            level = self.level(pin)
        for listener in self.listeners[pin]:
            listener(level, time)

    def apply(self, pin: int, volts: float | None) -> None:
        """Connect a source to a GPIO, or with None take it away. An output overrides it."""
        if volts is None:
            self.applied.pop(pin, None)
        else:
            self.applied[pin] = volts
        for callback in self.on_apply:
            callback(pin)

    def mark_foreign(self, sck: int, source: str) -> None:
        """Tell the chains on this clock that what they are shifting in is not for them."""
        for chain, wiring in zip(self.chains, self.wirings, strict=True):
            if sck in (wiring.pins.get("sclk"), wiring.pins.get("dcsclk")):
                chain.registers[chain.levels.get("mode", 1)].mark_foreign(source)

    def read(self, pin: int, time: float) -> int | None:
        """The level that the controller sees, or None if nothing drives the pin."""
        level = self._stuck.get(pin, self.driven.get(pin))
        if level is None and pin in self.applied:
            return int(self.applied[pin] > SUPPLY_V / 2)
        if level is None and self._sources.get(pin):
            return min(chain.output(signal, time) for chain, signal in self._sources[pin])
        return 1 if level is None and self.blank_mask >> pin & 1 else level


@dataclass
class SpiPort:
    """The pins and waveform of an SPI master."""

    board: Breadboard
    sck: list[int]
    mosi: list[int]
    miso: int | None
    half_ns: float
    polarity: int = 0
    phase: int = 0
    read_after_ns: float = 0  # Hardware samples with the edge; SoftSPI reads the pin after it.
    gap_bits: float = 0  # Idle time after each byte

    def exchange(self, byte: int, time: float) -> Generator[float, None, int]:
        """Clock one byte, yielding each wait in nanoseconds; return the byte read."""
        drive, read = self.board.drive, 0
        sample = 1 ^ self.polarity ^ self.phase  # The clock's level after the sampling edge
        for bit in range(7, -1, -1):
            for pin in self.sck:
                drive(pin, 1 - sample, time)
            for pin in self.mosi:
                drive(pin, byte >> bit & 1, time)
            yield self.half_ns
            time += self.half_ns
            for pin in self.sck:
                drive(pin, sample, time)
            if self.miso is not None and self.board.read(self.miso, time + self.read_after_ns):
                read |= 1 << bit
            yield self.half_ns
            time += self.half_ns
        for pin in self.sck:
            drive(pin, self.polarity, time)
        yield 2 * self.half_ns * self.gap_bits
        return read
