"""The ESP32's GPIO matrix: which signal each pad shows."""

from collections import defaultdict

from rp2040py.clock.simulation_clock import SimulationClock

from ..circuit.breadboard import Breadboard
from .socs import Soc


class GpioMatrix:
    def __init__(self, soc: Soc, breadboard: Breadboard, clock: SimulationClock) -> None:
        self.soc, self.breadboard, self._clock = soc, breadboard, clock
        self.out_sel = dict.fromkeys(soc.pins, soc.gpio_signal)
        self.in_sel: defaultdict[int, int] = defaultdict(int)
        self.out: defaultdict[int, int] = defaultdict(int)
        self.enabled: set[int] = set()
        self.open_drain: set[int] = set()
        self.pulled_up: set[int] = set()
        self.held: set[int] = set()  # Latched at their level by `hold=True`
        self.isolated = False  # Asleep, with every pad afloat that is not held
        self.signals: defaultdict[int, int] = defaultdict(int)
        self.shown_on: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)  # Pad, inversion

    def connect(
        self, pin: int, signal: int, invert: bool = False, invert_enable: bool = False
    ) -> None:
        """The ROM's gpio_matrix_out()."""
        self.enabled.add(pin)
        self.open_drain.discard(pin)
        self.route(pin, signal | (invert | invert_enable << 2) << self.soc.out_sel_bits)

    def route(self, pin: int, word: int) -> None:
        """Write a pad's OUT_SEL register, or with the same word, bring the pad up to date."""
        bits = self.soc.out_sel_bits
        shown = self.shown_on[self.out_sel[pin] % (1 << bits)]
        shown[:] = [entry for entry in shown if entry[0] != pin]
        self.out_sel[pin] = word
        signal, invert, by_gpio, invert_enable = (
            word % (1 << bits),
            *(word >> bits + i & 1 for i in range(3)),
        )
        if pin in self.held:
            return
        is_gpio = signal == self.soc.gpio_signal
        level = None
        enabled = (pin in self.enabled if is_gpio or by_gpio else True) != invert_enable
        if enabled and not self.isolated:
            self.shown_on[signal].append((pin, invert))
            level = (self.out[pin] if is_gpio else self.signals[signal]) ^ invert
        if level and pin in self.open_drain:
            level = None
        self.breadboard.drive(pin, level, self._clock.nanos)

    def hold(self, pin: int, held: bool) -> None:
        (self.held.add if held else self.held.discard)(pin)
        self.route(pin, self.out_sel[pin])

    def isolate(self, isolated: bool) -> None:
        self.isolated = isolated
        for pin in self.enabled:
            self.route(pin, self.out_sel[pin])

    def set_signal(self, signal: int, level: int, time: float) -> None:
        self.signals[signal] = level
        for pin, invert in self.shown_on[signal]:
            self.breadboard.drive(pin, level ^ invert, time)

    def read_register(self, offset: int) -> int:
        if (pin := (offset - self.soc.out_sel_offset) / 4) in self.out_sel:
            return self.out_sel[int(pin)]
        return self.in_sel[self._input_signal(offset)]

    def write_register(self, offset: int, value: int) -> None:
        if (pin := (offset - self.soc.out_sel_offset) / 4) in self.out_sel:
            self.route(int(pin), value)
        else:
            self.in_sel[self._input_signal(offset)] = value

    def _input_signal(self, offset: int) -> int:
        signal, odd = divmod(offset - self.soc.in_sel_offset, 4)
        if odd or signal not in range(self.soc.gpio_signal):
            raise NotImplementedError(f"GPIO register {offset:#x} is not simulated")
        return signal
