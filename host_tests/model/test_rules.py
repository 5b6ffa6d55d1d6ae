"""The judge is judged: a right waveform passes, and each rule has a wrong one that trips it."""

import pytest

from rig import pattern
from tlc594x_host.model import FAMILIES, ModeChain, TLC5942Chain
from tlc594x_host.model.chain import Cycle


class Wave:
    """Drives a chain by hand, with 100 ns between edges unless told otherwise."""

    def __init__(self, part="TLC5941", chips=1, **options):
        self.chain = FAMILIES[part](part, chips, **options)
        self.now = 0

    def play(self, script):
        """Words like `sclk^` and `sclkv` are edges; a number before one is its delay in ns."""
        delay = 100
        for word in script.split():
            if word[0].isdigit():
                delay = float(word)
            else:
                self.now += delay
                self.chain.inputs[word[:-1]](int(word[-1] == "^"), self.now)
                delay = 100

    def shift(self, bits, clock="sclk", data="sin", output="sout"):
        read = []
        for bit in bits:
            self.play(f"{data}{'v^'[int(bit)]} {clock}^ {clock}v")
            read.append(self.chain.output(output, self.now))
        return read

    def packet(self, values, width, pad=8, **port):
        self.shift("0" * pad + "".join(f"{v:0{width}b}" for v in reversed(values)), **port)

    def gs(self, values, pad=8):
        self.packet(values, 12, pad)
        self.play("xlat^ xlatv")

    def dc(self, values, pad=8):
        self.play("mode^")
        self.packet(values, 6, pad)
        self.play("xlat^ xlatv modev")

    def start(self, frame=None, dc=None):
        frame = frame or [100] * self.chain.channels
        self.gs(frame)
        self.dc(dc or [63] * self.chain.channels)
        self.gs(frame)
        self.packet(frame, 12)  # Ready for another latch
        return self

    def clocks(self, count, clock="gsclk"):
        self.play(f"{clock}^ {clock}v " * count)

    @property
    def broken(self):
        return set(self.chain.breaches.counts)


# Each template is right with the limit in place of {}, and wrong with 1 ns less.
TIMING = {
    "f(SCLK)": ("sclk^ 17 sclkv {} sclk^", 17),
    "f(GSCLK)": ("gsclk^ 17 gsclkv {} gsclk^", 17),
    "twh0": ("sclk^ {} sclkv", 16),
    "twl0": ("sclk^ sclkv {} sclk^", 16),
    "twh1": ("gsclk^ {} gsclkv", 16),
    "twl1": ("gsclk^ gsclkv {} gsclk^", 16),
    "twh2": ("xlat^ {} xlatv", 20),
    "twh3": ("blankv blank^ {} blankv", 20),
    "tsu0": ("sin^ {} sclk^", 5),
    "tsu1": ("sclk^ sclkv {} xlat^", 10),
    "tsu2": ("mode^ {} sclk^", 10),
    "tsu3": ("mode^ {} xlat^", 10),
    "tsu4": ("blankv {} gsclk^", 10),
    "tsu5": ("blankv xlat^ {} gsclk^", 30),
    "th0": ("sclk^ {} sin^", 3),
    "th1": ("xlat^ xlatv {} sclk^", 10),
    "th2": ("sclk^ {} mode^", 10),
    "th3": ("xlat^ xlatv {} mode^", 10),
    "th4": ("blankv gsclk^ {} blank^", 10),
    "tpd0 + tsu0": ("sclk^ 17 sclkv {} sclk^", 18),
}


def test_every_timing_rule_has_a_case():
    assert set(TIMING) == {rule.name for rule in ModeChain.RULES}


@pytest.mark.parametrize("rule", TIMING)
def test_timing_rules_hold_to_the_nanosecond(rule):
    script, limit = TIMING[rule]
    for gap, expected in ((limit, set()), (limit - 1, {rule})):
        wave = Wave(chips=2 if rule == "tpd0 + tsu0" else 1).start()
        wave.play(script.format(gap))
        assert wave.broken - ({"packet length"} if rule == "tsu3" else set()) == expected


@pytest.mark.parametrize(("clock", "broken"), [(4096, {"th4"}), (4097, set())])
def test_blank_must_wait_for_each_clock_that_counts(clock, broken):
    wave = Wave().start()
    wave.play("blankv")
    wave.clocks(clock - 1)
    wave.play("gsclk^ 9 blank^")
    assert wave.broken == broken


def test_a_breach_tells_rule_time_and_cause():
    wave = Wave()
    wave.play("1000 gsclk^ 12 gsclkv")
    assert [str(b) for b in wave.chain.breaches] == [
        "twh1 at 1.012 us: GSCLK rising to GSCLK falling took 12.0 ns, needs 16"
    ]


@pytest.mark.parametrize("script", ["blankv 0 gsclk^", "gsclk^ 0 blankv"])
def test_edges_at_one_instant_race_in_either_order(script):
    wave = Wave().start()
    wave.play(script)
    assert wave.broken == {"tsu4"}


@pytest.mark.parametrize(
    ("rule", "script"),
    [
        ("SCLK during XLAT", "xlat^ sclk^"),
        ("SIN during XLAT", "xlat^ sin^"),
        ("MODE during XLAT", "xlat^ mode^"),
        ("tsu1", "sclk^ xlat^"),
        ("second XLAT", "xlat^ xlatv xlat^"),
        ("packet length", "xlat^ xlatv sclk^ sclkv xlat^"),
        ("latch outside BLANK", "sclk^ sclkv blankv gsclk^ xlat^"),
    ],
)
def test_order_rules(rule, script):
    wave = Wave().start()
    wave.play(script)
    assert wave.broken == {rule}


def test_registers_are_random_at_power_up_and_must_be_set():
    wave = Wave()
    assert len(set(wave.chain.gs)) > 8 and wave.chain.gs != Wave(seed=1).chain.gs
    wave.play("blankv gsclk^")
    assert wave.broken == {"power-up"}
    assert wave.chain.lit()


def test_grayscale_comes_before_dot_correction():
    wave = Wave()
    wave.dc([63] * 16)
    assert wave.broken == {"GS before DC"}


def test_the_first_dot_correction_bit_is_lost():
    wave = Wave().start()
    wave.dc([63] * 16, pad=0)
    assert wave.broken == {"packet length"}


@pytest.mark.parametrize("then", ["blankv gsclk^", "sclk^ blankv gsclk^"])
def test_the_latch_after_dot_correction_needs_another_clock(then):
    wave = Wave().start()
    wave.dc([63] * 16)
    wave.gs([7] * 16)
    wave.play(then)
    clocked = then.startswith("sclk")
    assert wave.chain.gs[0] == (7 if clocked else 100)
    assert wave.broken == (set() if clocked else {"additional SCLK"})


@pytest.mark.parametrize("then", ["mode^", "sclk^ sclkv mode^"])
def test_that_clock_must_come_in_grayscale_mode(then):
    wave = Wave().start()
    wave.dc([63] * 16)
    wave.gs([7] * 16)
    wave.play(then)
    assert wave.broken == (set() if "sclk" in then else {"additional SCLK"})


def test_on_time_current_and_light():
    wave = Wave(iref_ohms=640).start([0, 1, 2, 4095] + [50] * 12, [63] * 4 + [21] * 12)
    wave.chain.open_leds = {5}
    wave.play("blankv")
    wave.clocks(4200)
    wave.play("blank^")
    (cycle,) = wave.chain.cycles
    assert cycle.on_ns[:5] == (0, 110, 310, 4095 * 200 - 90, 9910)
    assert cycle.light[3:6] == pytest.approx((4095 * 200 - 90, 9910 / 3, 0))
    assert wave.chain.current_ma(0) == pytest.approx(61, abs=0.1)  # The datasheet's 640 ohm row
    assert wave.chain.current_ma(4) == pytest.approx(61 / 3, abs=0.1)
    assert not wave.broken


def test_blank_cuts_a_cycle_short_and_a_stopped_clock_leaves_leds_on():
    wave = Wave().start([5, 500] + [0] * 14)
    wave.play("blankv")
    wave.clocks(10)
    assert wave.chain.glow(wave.now + 1e9)[:3] == [0, 1, 0]
    wave.play("blank^")
    assert wave.chain.cycles[-1].on_ns[:2] == (910, 2000)


def test_sout_follows_the_clock_after_30_ns():
    wave = Wave().start()
    wave.shift("01" + "0" * 190)
    wave.play("sclk^")
    assert [wave.chain.output("sout", wave.now + ns) for ns in (29, 30)] == [0, 1]


def test_status_packet():
    dc = pattern(32, top=62)
    dc = [value + 1 for value in dc]
    wave = Wave(chips=2).start([4095] * 31 + [0], dc)
    wave.chain.open_leds, wave.chain.hot_chips = {0, 30, 31}, {0}
    wave.play("blankv")
    wave.clocks(10)
    wave.play("xlat^ xlatv")
    bits = "".join(map(str, wave.shift("0" * 384)))
    far, near = bits[:192], bits[192:]
    assert (far[:17], near[:17]) == ("0100000000000000" + "0", "0000000000000001" + "1")
    assert far[24:120] + near[24:120] == "".join(f"{value:06b}" for value in reversed(dc))


@pytest.mark.parametrize(
    ("hot", "is_open", "blank", "xerr"),
    [(0, 1, 1, 1), (1, 0, 1, 0), (0, 0, 0, 1), (0, 1, 0, 0), (1, 0, 0, 0), (1, 1, 0, 0)],
)
def test_xerr_truth_table(hot, is_open, blank, xerr):
    wave = Wave().start()
    wave.chain.hot_chips, wave.chain.open_leds = set(range(hot)), set(range(is_open))
    wave.play("blank^" if blank else "blankv")
    wave.clocks(10)
    assert wave.chain.output("xerr", wave.now) == xerr


class Wave5942(Wave):
    GS = {"clock": "gssclk", "data": "gssin", "output": "gssout"}  # noqa: RUF012

    def __init__(self, chips=1, frame=None):
        super().__init__("TLC5942", chips)
        self.frame = frame or [100] * 16 * chips
        self.packet([127] * 16 * chips, 7, 0, clock="dcsclk", data="dcsin", output="dcsout")
        self.play("xdclat^ xdclatv")
        self.packet(self.frame, 12, 0, **self.GS)
        self.play("xgslat^ xgslatv")
        self.packet(self.frame, 12, 1, **self.GS)
        self.packet([127] * 16 * chips, 7, 0, clock="dcsclk", data="dcsin", output="dcsout")
        self.play("gssinv dcsinv")

    def cycle(self, clocks=40):
        self.play("blankv")
        self.clocks(clocks, "gssclk")
        self.play("blank^")

    def status(self):
        self.packet(self.frame, 12, 1, **self.GS)
        self.play("xgslat^ xgslatv")
        return "".join(map(str, self.shift("0" * 192 * self.chain.chips, **self.GS)))


TIMING_5942 = [
    ("TWH1", "blankv blank^ {} blankv", 30),
    ("TSU1", "blankv {} gssclk^", 10),
    ("TSU3", "xgslat^ xgslatv {} gssclk^", 15),
]
for clk, data, lat in (("gssclk", "gssin", "xgslat"), ("dcsclk", "dcsin", "xdclat")):
    TIMING_5942 += [
        (f"fCLK({clk})", f"{clk}^ 17 {clk}v {{}} {clk}^", 17),
        ("TWH0", f"{clk}^ {{}} {clk}v", 10),
        ("TWL0", f"{clk}^ {clk}v {{}} {clk}^", 10),
        ("TWH1", f"{lat}^ {{}} {lat}v", 30),
        ("TSU0", f"{data}^ {{}} {clk}^", 3),
        ("TSU2", f"{lat}^ 50 {lat}v {{}} {clk}^", 50),
        ("TH0", f"{clk}^ {{}} {data}^", 3),
        ("TH1", f"{clk}^ {{}} {lat}^", 30),
    ]


def test_every_tlc5942_rule_has_a_case():
    assert sorted(case[0] for case in TIMING_5942) == sorted(r.name for r in TLC5942Chain.RULES)


@pytest.mark.parametrize(("rule", "script", "limit"), TIMING_5942)
def test_tlc5942_timing_rules(rule, script, limit):
    for gap, expected in ((limit, set()), (limit - 1, {rule})):
        wave = Wave5942()
        wave.play(script.format(gap))
        assert wave.broken == expected


@pytest.mark.parametrize(
    ("rule", "script"),
    [
        ("latch outside BLANK", "blankv gssclk^ xgslat^"),
        ("packet length", "xgslat^ xgslatv gssclk^ xgslat^"),
        ("packet length", "xdclat^ xdclatv dcsclk^ xdclat^"),
    ],
)
def test_tlc5942_order_rules(rule, script):
    wave = Wave5942()
    wave.play(script)
    assert wave.broken == {rule}


def test_tlc5942_senses_at_the_33rd_clock():
    wave = Wave5942(2, [32, 33] + [4095] * 30)
    wave.chain.open_leds = {0, 1, 31}
    rubbish = wave.status()
    wave.cycle(32)
    assert wave.status()[:17] == rubbish[:17] != "1" + "0" * 16
    wave.cycle(33)
    bits = wave.status()
    assert (bits[:17], bits[192:209]) == ("1" + "0" * 16, "0" * 14 + "10" + "0")
    assert not wave.broken


def test_tlc5942_shuts_down_when_hot_until_the_next_cycle_after_cooling():
    wave = Wave5942(2)
    wave.chain.hot_chips = {1}
    assert wave.status()[16::192] == "10"
    wave.play("blankv gssclk^ gssclkv")
    wave.chain.hot_chips = set()
    assert wave.chain.lit() == list(range(16))
    wave.play("blank^")
    wave.cycle()
    assert [any(cycle.light[16:]) for cycle in wave.chain.cycles] == [False, True]


def test_a_dot_correction_in_mid_cycle_dims_only_the_light_after_it():
    wave = Wave5942()
    wave.packet([0] * 16, 7, 0, clock="dcsclk", data="dcsin", output="dcsout")
    wave.play("blankv gssclk^ 100 gssclkv 900 xdclat^ 100 xdclatv 3900 blank^")
    (cycle,) = wave.chain.cycles
    assert (cycle.on_ns[0], cycle.light[0], wave.broken) == (5000, 1000, set())


def test_a_cycle_whose_start_a_capture_missed_gives_no_false_rate():
    chain = Wave().chain
    for start, end in (0, 340_000), (341_000, 1_340_000):
        chain.cycles.append(Cycle(start, end, 4096, (), (), (), ()))
    assert chain.refresh_hz == 1000
