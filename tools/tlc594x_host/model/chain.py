"""What the chips have in common: latches, the PWM counter and the light that follows."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice, pairwise
from math import inf
from random import Random
from statistics import median_low
from typing import ClassVar

from .burst import Burst
from .shift import ShiftRegister
from .timing import Breaches, Listener, Rule, Timing, describe

_HISTORY = 512
# A whole cycle's steps, by its clocks. An ESP32's has a few to spare.
_WHOLE = {
    steps + spare: steps
    for steps in (256, 512, 1024, 2048, 4096)
    for spare in range(steps // 64 + 8)
}
_STOPPED_NS = 50e6  # No cycle lasts so long.


@dataclass(frozen=True)
class Cycle:
    """One stretch of BLANK low, as the LEDs saw it."""

    start_ns: float
    end_ns: float
    clocks: int
    gs: tuple[int, ...]
    dc: tuple[int, ...]
    on_ns: tuple[float, ...]
    light: tuple[float, ...]  # For each LED, row after row, nanoseconds at full current


class Chain:
    """Chips in series. `inputs` take timestamped edges; `output()` tells an output's level."""

    INPUTS: ClassVar[tuple[str, ...]]
    OUTPUTS: ClassVar[tuple[str, ...]]
    PORTS: ClassVar[dict[str, tuple[str, str]]]  # For a clock that shifts: its data in and out
    RULES: ClassVar[tuple[Rule, ...]]
    DC_BITS: ClassVar[int]
    IREF_GAIN_V: ClassVar[float]  # Imax times the IREF resistor
    ON_ERROR_NS: ClassVar[dict[str, float]]  # ton_err at its worst
    registers: list[ShiftRegister]  # Grayscale, then dot correction

    def __init__(
        self,
        part: str,
        chips: int = 1,
        *,
        seed: int = 0,
        iref_ohms: float = 2000,
        slack_ns: float = 0,
        harsh: bool = True,
    ) -> None:
        """A capture needs `slack_ns` for its sample period. It also needs `harsh=False`: it may
        begin long after power-up, and other drivers are held only to what is known for sure."""
        self.harsh = harsh
        self._mid_packet = not harsh
        self.part = part
        self.chips = chips
        self.channels = 16 * chips
        self.full_ma = 1000 * self.IREF_GAIN_V / iref_ohms
        self.open_leds: set[int] = set()  # Tests inject faults here: outputs with nothing on them,
        self.open_places: set[tuple[int, int]] = set()  # and a matrix's LEDs, as (x, y).
        self.hot_chips: set[int] = set()

        # A source may owe some bursts. This has it give them, before their effect is looked at.
        self.catch_up: Callable[[], None] = lambda: None

        self._random = Random(seed)
        self.gs = tuple(self._random.randrange(4096) for _ in range(self.channels))
        self.dc = tuple(self._random.getrandbits(self.DC_BITS) for _ in range(self.channels))
        self._unset = {"grayscale", "dot correction"}

        self.breaches = Breaches()
        # A PWM clock that runs on through BLANK may meet its edges, at a cost of 1 LSB at most.
        self.free_clock = False
        self.races = 0
        self.cycles: deque[Cycle] = deque(maxlen=_HISTORY)
        self.latched: deque[tuple[int, ...]] = deque(maxlen=_HISTORY)
        self.latches = 0
        self.on_latch: Callable[[], None] = lambda: None
        self.frames_shown = 0
        self._is_new = False

        self._timing = Timing(self.INPUTS, self.RULES, self._too_close, slack_ns)
        self._longest_rule_ns = max(rule.ns for rule in self.RULES)
        self.levels = self._timing.levels
        self.levels["blank"] = 1
        self.inputs: dict[str, Listener] = {
            name: self._timing.watch(name, getattr(self, f"_on_{name}", lambda level, time: None))
            for name in self.INPUTS
        }
        self._rows = [(-inf, inf)]  # When each row of LEDs last gained and lost its supply
        self._begin_cycle(0.0)
        self._power_up()

    def _power_up(self) -> None:
        raise NotImplementedError

    def output(self, signal: str, time: float) -> int:
        raise NotImplementedError

    def begin_with_zeros(self) -> None:
        """For a record that begins at a packet's first high bit, with a dark frame latched."""
        self.gs = self.dc = (0,) * self.channels
        self._unset.clear()
        for register in self.registers:
            register.shift_many(bytes(register.length))

    # Bursts

    def only_shifts(self, clock: str) -> bool:
        """Whether this clock's next pulse does no more than shift a bit and be counted."""
        raise NotImplementedError

    def next_out(self, clock: str, count: int) -> list[int]:
        """What this clock's output shows before each of its next pulses, if they only shift."""
        return list(islice(self._register(clock).bits, count))

    def _register(self, clock: str) -> ShiftRegister:
        raise NotImplementedError

    def _take_plain(self, clock: str, burst: Burst, first: int, end: int) -> None:
        """The effect of these pulses, for which only_shifts() holds."""
        if clock in self.PORTS:
            self._register(clock).shift_many(self._bits_of(clock, burst, first, end))
        if clock in ("gsclk", "gssclk") and not self.levels["blank"]:
            self._edges += [(burst, self._clocks - first)] * min(end - first, 4096 - self._clocks)
            self._clocks += end - first

    def take(self, clock: str, burst: Burst) -> None:
        """The same as the burst's edges one by one. Only those at its ends are judged so."""
        data = self.PORTS[clock][0] if clock in self.PORTS else clock
        lines, last = (self.inputs[clock], self.inputs[data]), burst.pulses - 1
        clear_ns = burst.time_ns(0, 0) + self._longest_rule_ns  # Of the other pins' last edges
        sound, pulse = self._timing.allows(burst.shape, clock, data), 0
        while pulse <= last:
            within = sound and pulse < last and burst.time_ns(pulse, 0) > clear_ns
            if within and self.only_shifts(clock):
                self._take_plain(clock, burst, pulse, last)
                if burst.bits:
                    self.levels[data] = burst.bits[last - 1]
                pulse = last
            for line, level, time in burst.edges(pulse, pulse + 1):
                lines[line](level, time)
            pulse += 1

    def _bits_of(self, clock: str, burst: Burst, first: int, end: int) -> bytes:
        """What the data line holds at these pulses' rising edges."""
        if burst.shape.change is None:
            return bytes([self.levels[self.PORTS[clock][0]]]) * (end - first)
        late = burst.shape.change >= burst.shape.rise
        return burst.bits[first - late : end - late]

    # Rows of a multiplexed matrix

    @property
    def rows(self) -> int:
        return len(self._rows)

    def multiplex(self, rows: int) -> None:
        self._rows = [(-inf, -inf)] * rows
        self._begin_cycle(self._start)

    def feed_row(self, row: int, on: bool, time: float, lag_ns: float) -> None:
        """Switch a row's supply. It outlasts switching off by `lag_ns`, which is what ghosts."""
        since, until = self._rows[row]
        if on != (until == inf):
            self._settle(time)
            self._rows[row] = (time, inf) if on else (since, time + lag_ns)

    # What an observer sees

    def current_ma(self, channel: int) -> float:
        """The current that a channel sinks while it is on."""
        return self.full_ma * self.dc[channel] / ((1 << self.DC_BITS) - 1)

    def lit(self) -> list[int]:
        """The LEDs that shine at this instant."""
        self.catch_up()
        fed = self._fed_rows()
        working = [i for i in self._sinking() if i not in self.open_leds]
        places = ((i, row) for row in fed for i in working)
        return [y * self.channels + x for x, y in places if (x, y) not in self.open_places]

    def _fed_rows(self) -> list[int]:
        return [row for row, (_, until) in enumerate(self._rows) if until == inf]

    def without_current(self) -> set[int]:
        """The outputs that no working LED feeds now."""
        fed = self._fed_rows()
        dead = (i for i in range(self.channels) if all((i, y) in self.open_places for y in fed))
        return self.open_leds.union(dead) if self.open_places or not fed else self.open_leds

    def glow(self, time: float) -> list[float]:
        """Each LED's brightness, 0 to 1, over the last scan, or now if the cycles have stopped."""
        rows, last = self.rows, self.cycles[-1] if self.cycles else None
        if (
            last
            and len(self.cycles) > rows
            and time - last.end_ns < 2 * (last.end_ns - last.start_ns)
        ):
            period = (last.end_ns - self.cycles[-1 - rows].end_ns) / rows
            scan = (self.cycles[-1 - back].light for back in range(rows))
            return [sum(light) / period for light in zip(*scan, strict=True)]
        glow = [0.0] * self.channels * rows
        for i in self.lit():
            glow[i] = self.current_ma(i % self.channels) / self.full_ma
        return glow

    def shares(self, levels: list[int], time: float) -> list[float]:
        """Each LED's share of full light at these levels, row after row, while BLANK lets it.

        Unlike glow(), it leaves out the pause between cycles and the outputs' delays.
        """
        self.catch_up()
        if not self.levels["blank"] and time - self._start > _STOPPED_NS:
            return self.glow(inf)
        # A cycle that a latch or blank() has cut does not tell the depth.
        counts = (_WHOLE.get(cycle.clocks) for cycle in reversed(self.cycles))
        top = max(islice(filter(None, counts), 2), default=4096) - 1
        off = self._shut_down()
        currents = [
            0 if i in self.open_leds or i // 16 in off else self.current_ma(i) / self.full_ma
            for i in range(self.channels)
        ]
        broken = {y * self.channels + x for x, y in self.open_places}
        return [
            0 if i in broken else min(1, level / top) * currents[i % self.channels] / self.rows
            for i, level in enumerate(levels)
        ]

    @property
    def refresh_hz(self) -> float:
        """The usual rate of whole scans, leaving out pauses with BLANK held high."""
        pairs = list(pairwise(self.cycles))
        if len(pairs) == 1:
            first, second = pairs[0]
            if second.start_ns - first.end_ns > second.end_ns - second.start_ns:
                return 0.0  # A single pause, such as a sleep, is no rate.
            # A capture or an ESP32's unblank() may cut the first's start.
            if not first.start_ns or first.clocks < second.clocks:
                return 1e9 / (second.end_ns - first.end_ns) / self.rows
        pairs = [(a, b) for a, b in pairs if a.start_ns]
        unpaused = [(a, b) for a, b in pairs if b.start_ns - a.end_ns < a.end_ns - a.start_ns]
        periods = [b.start_ns - a.start_ns for a, b in unpaused or pairs]
        return 1e9 / median_low(periods) / self.rows if periods else 0.0

    # The PWM counter

    def _sinking(self) -> list[int]:
        count, off = len(self._edges), self._shut_down()
        on = (i for i, gs in enumerate(self.gs) if 0 < count <= gs)
        return [i for i in on if self.dc[i] and i // 16 not in off]

    def _shut_down(self) -> set[int]:
        """The chips that hold their outputs off."""
        return set()

    def _begin_cycle(self, time: float) -> None:
        self._start = self._settled = time
        self._clocks = 0
        # When each counted clock rose, or its burst and the count at that burst's pulse 0
        self._edges: list[float | tuple[Burst, int]] = []
        self._on_ns = [0.0] * self.channels
        self._light = [0.0] * self.channels * self.rows

    def _count(self, level: int, time: float) -> None:
        """With BLANK low, the first rising clock turns outputs on; number GS + 1 turns one off."""
        if level and not self.levels["blank"]:
            self._clocks = clocks = self._clocks + 1
            if clocks <= 4096:
                self._edges.append(time)
                if clocks == 1:
                    self._first_clock(time)

    def _rose_ns(self, count: int) -> float:
        edge = self._edges[count]
        if isinstance(edge, tuple):
            return edge[0].time_ns(count - edge[1], edge[0].shape.rise)
        return edge

    _on_gsclk = _count  # On the chips that have one, GSCLK does nothing else.

    def _first_clock(self, time: float) -> None:
        self.frames_shown += self._is_new
        self._is_new = False
        if self._unset and self.harsh:
            random = " and ".join(sorted(self._unset))
            self.breaches.add("power-up", time, f"outputs on while {random} are still random")

    def _on_blank(self, level: int, time: float) -> None:
        if level and self._clocks:
            self._settle(time)
            on_ns, light = tuple(self._on_ns), tuple(self._light)
            self.cycles.append(
                Cycle(self._start, time, self._clocks, self.gs, self.dc, on_ns, light)
            )
        self._begin_cycle(time)

    def _settle(self, time: float) -> None:
        """Book the light up to `time`, before anything that it depends on changes."""
        edges, error, top = self._edges, self.ON_ERROR_NS[self.part], (1 << self.DC_BITS) - 1
        if edges:
            start, off = max(self._rose_ns(0), self._settled), self._shut_down()
            fed = [
                (r * self.channels, *span) for r, span in enumerate(self._rows) if span[1] > start
            ]
            broken = self.open_places
            ends = {gs: self._rose_ns(gs) + error for gs in set(self.gs) if gs < len(edges)}
            for i, gs in enumerate(self.gs):
                if gs and (end := ends.get(gs, time)) > start and i // 16 not in off:
                    self._on_ns[i] += end - start
                    if i in self.open_leds:
                        continue
                    for first, on, lost in fed:
                        if broken and (i, first // self.channels) in broken:
                            continue
                        lit_ns = max(0, min(end, lost) - max(start, on))
                        self._light[first + i] += lit_ns * self.dc[i] / top
        self._settled = time

    # Latches and rules

    def _set_gs(self, gs: tuple[int, ...], time: float) -> None:
        self._settle(time)
        self.gs = gs
        self._unset.discard("grayscale")
        self.latched.append(gs)
        self.latches += 1
        self._is_new = True
        self.on_latch()

    def _set_dc(self, dc: tuple[int, ...], time: float) -> None:
        self._settle(time)
        self.dc = dc
        self._unset.discard("dot correction")

    def _check_latch(self, gs: tuple[int, ...], time: float) -> None:
        if not self.levels["blank"] and gs != self.gs and "grayscale" not in self._unset:
            self.breaches.add("latch outside BLANK", time, "new grayscale data tears the cycle")

    def _check_packet(self, register: ShiftRegister, time: float) -> bool:
        """Return whether the packet is known: a capture may have missed the first one's start."""
        foreign, register.foreign = register.foreign, None
        if foreign and register.fresh < foreign[1]:
            detail = f"latched bits from {foreign[0]}; give the chain shared_bus=True"
            self.breaches.add("foreign SPI traffic", time, detail)
        short = register.fresh < register.length
        unknown, self._mid_packet = short and self._mid_packet, False
        if short and not unknown:
            detail = f"latched {register.fresh} new bits of {register.length}"
            self.breaches.add("packet length", time, detail)
        return not unknown

    def _applies(self, rule: Rule) -> bool:
        return True

    def _too_close(self, rule: Rule, gap: float, time: float) -> None:
        on_bus = {rule.first[:-1], rule.second[:-1]} <= {"sclk", "sin", "dcsclk", "dcsin"}
        if on_bus and any(r.in_foreign_byte for r in self.registers):
            return  # A display may be faster than the chips. Only latching its bits does harm.
        if self.free_clock and rule.name in ("tsu4", "tsu5", "th4", "TSU1"):
            self.races += self._applies(rule)
        elif self._applies(rule):
            edges = f"{describe(rule.first)} to {describe(rule.second)}"
            self.breaches.add(rule.name, time, f"{edges} took {gap:.1f} ns, needs {rule.ns:.3g}")
