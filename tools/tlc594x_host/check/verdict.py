"""Judges a board's records of its own pins, by the model and by what was asked."""

from itertools import cycle, groupby, islice

from ..model import FAMILIES, Chain
from ..model.rows import RowSwitches, RowWiring
from ..model.timing import Listener
from .own_pins import Poller, Record, Sampler
from .recording import edge_rank

_RATE_TOLERANCE = 0.01
# Any two bits differ in one of these levels, and each of four neighbouring channels gets them all.
_MIXED = [level for level in (0xAAA, 0xCCC, 0x0F0, 0xF00) for _ in range(4)] + [0x555]


def _walking(bits: int) -> list[int]:
    """Each bit alone, the highest first. A period of 17 gives each chip a share of its own."""
    return [1 << (bits - 1 - i % bits) for i in range(17)]


class Verdict:
    def __init__(self, recorder: Sampler | Poller) -> None:
        self._recorder = recorder
        self.asked, self.chain = recorder.asked, recorder.chain
        self.measured: list[str] = []
        self.not_judged: list[str] = []
        self.faults: list[str] = []
        self._records: list[Record] = []
        self._first_failed: Record | None = None

    @property
    def record(self) -> Record | None:
        """The one to keep: the first with a fault, or else the last, which is a frame's."""
        return self._first_failed or next(reversed(self._records), None)

    def take(self) -> None:
        recorder = self._recorder
        if mode := recorder.asked.spi_mode:
            self.faults.append(
                f"the SPI is in mode {mode}, not 0. If another device set that, give the chain "
                "shared_bus=True"
            )
        self._judge_cycles(recorder.cycles())
        if recorder.blanks():
            self.measured.append("blank()")
        else:
            self.faults.append("blank() does not hold BLANK high")
        if self.chain.refresh_hz != recorder.asked.refresh_hz:
            self.not_judged.append("the board file's own rate and depth")
        if isinstance(recorder, Sampler) and recorder.chips:
            self._judge_data(recorder)
        else:
            self.not_judged.append("frames, their latch and dot correction")
        if self._records:
            finest_ns = min(record.sample_ns + record.skew_ns for record in self._records)
            self.not_judged.append(f"times under {finest_ns:.0f} ns")
        self._judge_silent_pins()

    def _fault(self, text: str) -> None:
        self._first_failed = self._first_failed or self._records[-1]
        if text not in self.faults:
            self.faults.append(text)

    def _play(self, record: Record) -> tuple[Chain, list[int] | None]:
        """Return the model, and the rows that are on once its first latch is over."""
        layout, gpios = self.chain, self.chain.gpios
        part = layout.kind if layout.kind in FAMILIES else "TLC5941"  # For a matrix
        slack_ns = record.sample_ns + record.skew_ns
        chain = FAMILIES[part](part, layout.channels // 16, slack_ns=slack_ns, harsh=False)
        chain.free_clock = isinstance(self._recorder, Poller)
        chain.begin_with_zeros()
        chain.levels.update({s: record.first.get(gpios.get(s, -1), 0) for s in chain.INPUTS})
        inputs: dict[str, Listener] = dict(chain.inputs)
        switches, lit = None, None
        if layout.rows:
            kind, idle = layout.rows
            names = [name for name in gpios if name.startswith("rows")]
            names.sort(key=lambda name: (len(name), name))
            wiring = RowWiring((), int(not idle), layout.height if kind == "Decoded" else None)
            switches = RowSwitches(chain, wiring, [record.first[gpios[name]] for name in names])
            inputs |= {name: switches.input(index) for index, name in enumerate(names)}
        signals = {gpio: name for name, gpio in gpios.items()}
        for time, together in groupby(record.edges, lambda edge: edge[0]):
            edges = [(signals[gpio], level) for _, gpio, level in together]
            for signal, level in sorted(edges, key=edge_rank):
                inputs[signal](level, time)
                if switches and lit is None and chain.latches and (signal, level) == ("blank", 0):
                    lit = switches.on
        self._records.append(record)
        for breach in chain.breaches:
            self._fault(f"{breach.rule}: {breach.detail}")
        return chain, lit

    def _judge_cycles(self, record: Record | None) -> None:
        if not record:
            self.not_judged.append("whole cycles, which are too long or too fast to record")
            return
        chain, _ = self._play(record)
        whole = [each for each in chain.cycles if each.start_ns]
        if not whole:
            self._fault(f"no whole cycle of BLANK and {self.chain.pwm_clock.upper()} was seen")
            return
        counts, wanted = sorted({each.clocks for each in whole}), 1 << self.chain.pwm_bits
        blank = self.chain.gpios["blank"]
        times = [time for time, gpio, _ in record.edges if gpio == blank]
        hz = 1e9 / (times[2] - times[0]) / self.chain.height if len(times) > 2 else 0.0
        said = " or ".join(map(str, counts))
        self.measured.append(f"cycles of {said} clocks at {hz:.1f} Hz")
        if not wanted <= counts[0] <= counts[-1] <= wanted + 8 * chain.free_clock:
            self._fault(f"a cycle has {said} clocks, not {wanted}")
        if abs(hz / self.chain.refresh_hz - 1) > _RATE_TOLERANCE:
            self._fault(f"the refresh rate is {hz:.1f} Hz, not {self.chain.refresh_hz:.1f}")

    def _compare(self, what: str, latched: tuple[int, ...], pattern: list[int], chips: int) -> None:
        asked = list(islice(cycle(pattern), 16 * chips))[::-1]
        asked += [0] * (len(latched) - len(asked))
        if wrong := [i for i, value in enumerate(asked) if latched[i] != value]:
            first = wrong[0]
            self._fault(f"{what}: channel {first} latched {latched[first]}, not {asked[first]}")

    def _judge_data(self, sampler: Sampler) -> None:
        layout = self.chain
        patterns = [_walking(12)]
        if layout.sets_dc:  # Only then can a bright frame be kept dim.
            patterns.insert(0, _MIXED)
            pattern = _walking(layout.dc_top.bit_length())
            chain, _ = self._play(sampler.packet(True, 0, pattern))
            self._compare("dot correction", chain.dc, pattern, sampler.chips)
            self.measured.append("a dot correction")
        frames = max(len(patterns), layout.height)
        rows_seen = layout.rows and layout.rows[0] != "Shifted"
        for row, pattern in islice(zip(cycle(range(layout.height)), cycle(patterns)), frames):
            chain, lit = self._play(sampler.packet(False, row, pattern))
            if not chain.latched:
                self._fault("a frame was never latched")
                continue
            top_bits = [level >> 12 - layout.pwm_bits for level in pattern]
            self._compare("a frame", chain.latched[0], top_bits, sampler.chips)
            if rows_seen and lit != [row]:
                self._fault(f"row {row}'s levels came with rows {lit or []} on")
        self.measured.append(f"{frames} {'rows' if layout.rows else 'frames'} and their latches")
        if layout.rows and not rows_seen:
            self.not_judged.append("which row the 74HC595s switch on")

    def _judge_silent_pins(self) -> None:
        """A pin that never moved is either the driver's fault or held from outside."""
        moved = {gpio for record in self._records for _, gpio, _ in record.edges}
        silent = {gpio: name for name, gpio in self.chain.gpios.items() if gpio not in moved}
        self.faults[:0] = [
            f"{silent[gpio].upper()} (GPIO{gpio}) does not follow its output: it stays "
            f"{'high' if level else 'low'}, as if shorted to {'3.3 V' if level else 'ground'}"
            for gpio, level in self._recorder.stuck(list(silent)).items()
        ]
