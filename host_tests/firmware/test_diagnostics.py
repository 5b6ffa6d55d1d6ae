"""status(), self_test() and fault()."""

from itertools import count

import pytest

from rig import FAMILIES, PARTS, PRELUDE, pattern, pictures

families = pytest.mark.parametrize("part", FAMILIES)
REPORT = "(r.open_leds, r.checked, r.overheated)"
FRAME = [0, 3, *[4000] * 30]


def status(rig):
    rig.exec("r = leds.status()")
    return rig.eval(REPORT)


def self_test(rig, unused=()):
    rig.exec(f"r = leds.self_test({list(unused)})")
    return rig.exec("print(r)")


def shorten_the_search(rig):
    """Looking for the marker beyond 256 chips takes the simulator seconds."""
    rig.exec("from tlc594x._diagnostics import probe; probe.LONGEST = 16")


def output(part):
    return "gssout" if part == "TLC5942" else "sout"


@families
def test_status_names_open_leds_and_leaves_the_picture_alone(rig, part):
    chain = rig.start(part, dot_correction=[1, 1, 0, *pattern(28, top=60), 9])
    rig.show(FRAME)
    rig.exec("leds.fill(0); leds.dot_correction[31] = 0")  # Not written, so not on display
    chain.open_leds = {0, 1, 2, 3, 16, 31}
    steady = rig.cycles(chain)[0]
    chain.cycles.clear()
    lit = [i for i in range(3, 32) if chain.dc[i]]
    assert status(rig) == ([3, 16, 31], lit, [])
    rig.cycles(chain)
    assert pictures(chain.cycles) == [FRAME]
    for channel in (1, 5):
        gained = sum(cycle.on_ns[channel] - steady.on_ns[channel] for cycle in chain.cycles)
        assert abs(gained) <= steady.on_ns[channel]
    assert rig.exec("print(r)").startswith("<open LEDs: 3, 16, 31; overheated chips: none; ")


@pytest.mark.parametrize("bus", ["SPI", "SoftSPI"])
@pytest.mark.parametrize("senses_at", ["xlat", "sclk"])
@pytest.mark.parametrize("hz", [50, 1000, 4700])
def test_a_checked_channel_is_always_judged_rightly(rig, bus, senses_at, hz):
    chain = rig.start(bus=bus, baudrate=500_000, refresh_hz=hz)
    chain.senses_at, chain.open_leds = (senses_at,), set(range(0, 32, 2))
    rig.show([round(4095 ** (i / 31)) for i in range(32)])
    open_leds, checked, _ = status(rig)
    assert checked == list(range(checked[0], 32))
    assert open_leds == [channel for channel in checked if channel % 2 == 0]


@pytest.mark.only("sim", "pico")
@pytest.mark.parametrize("sout_delay_ns", [0, 5000])
def test_soft_spi_may_read_before_or_after_sout_changes(rig, sout_delay_ns):
    chain = rig.start(bus="SoftSPI", baudrate=50_000, chips=1)
    chain.registers[0].delay_ns, chain.open_leds = sout_delay_ns, {0, 15}
    rig.show([4095] * 16)
    assert status(rig) == ([0, 15], list(range(16)), [])


@pytest.mark.parametrize("hz", [300, 4700])
def test_tlc5942_judges_from_level_33(rig, hz):
    chain = rig.start("TLC5942", 1, refresh_hz=hz)
    chain.open_leds = {0, 1, 15}
    rig.show(list(range(32, 48)))
    assert status(rig) == ([1, 15], list(range(1, 16)), [])


@pytest.mark.only("sim", "pico")
def test_tlc5942_status_at_the_top_rate_on_a_chain_longer_than_a_cycle(rig):
    chain = rig.start("TLC5942", 22, refresh_hz=6100)
    chain.open_leds = {7, 351}
    rig.exec("leds.fill(33); leds.write()")
    assert status(rig) == ([7, 351], list(range(352)), [])


@pytest.mark.parametrize("part", PARTS)
def test_heat_is_told_by_chip_even_while_blanked(rig, part):
    chain = rig.start(part, 3, refresh_hz=2400)
    rig.show([4095] * 48)
    chain.hot_chips = {2}
    assert status(rig) == ([], list(range(32 if part == "TLC5942" else 48)), [2])
    chain.hot_chips, chain.open_leds = {0, 1}, {4}
    rig.exec("leds.blank()")
    assert status(rig) == ([], [], [0, 1])


@pytest.mark.only("sim", "esp32")
@families
@pytest.mark.parametrize("level", [0, 1])
def test_a_dead_sout_never_reports_health(rig, part, level):
    chain = rig.start(part, 1, refresh_hz=4700, dot_correction=63 * level)
    rig.breadboard.cut(chain, output(part), level)
    shorten_the_search(rig)
    assert rig.error("leds.status()").startswith("OSError: No data comes back")


def test_a_tlc5942_without_gssout(rig):
    rig.start("TLC5942", gssout=None)
    assert "give gssout=" in rig.error("leds.status()")
    assert "give gssout=" in self_test(rig)


@pytest.mark.only("sim")
@families
def test_a_late_sout_is_reported_as_misaligned(rig, part):
    chain = rig.start(part, 1, refresh_hz=4700)
    shorten_the_search(rig)
    real, seen = chain.output, [0, 0, 0]
    clock = rig.pins(part)["gssclk" if part == "TLC5942" else "sclk"]
    late = lambda level, time: level and seen.append(real(output(part), time + 99))  # noqa: E731
    rig.breadboard.listeners[clock].append(late)
    chain.output = lambda signal, time: seen[-5] if len(seen) > 4 else 0
    assert "misaligned" in rig.error("leds.status()")


def test_status_checks_the_dot_correction_that_comes_back(rig):
    chain = rig.start()
    chain.dc = (*chain.dc[:20], 62, *chain.dc[21:])
    assert "Chip 1 does not send back its dot correction" in rig.error("leds.status()")


@families
def test_self_test_finds_open_leds_in_the_dark_gently_and_puts_all_back(rig, part):
    dc = [0, 2, *[50] * 30]
    chain = rig.start(part, dot_correction=dc)
    rig.show([0] * 31 + [777])
    rig.exec("leds[0] = 5; leds.dot_correction[5] = 6")
    head = self_test(rig).splitlines()[0]
    assert "did not confirm" in head and "passed" not in head and rig.eval("r.ok")
    assert head.endswith("unused=[...]). Chips found: 2. Channels checked: 0-31.")
    chain.open_leds = {20}
    assert self_test(rig, unused=[20]).startswith("Self-test passed. Chips found: 2.")
    chain.open_leds = {0, 1, 2, 20}
    printed = self_test(rig, unused=[20])
    assert rig.eval(f"({REPORT}, r.ok, r.chips_found)") == (
        ([0, 1, 2], list(range(32)), []),
        False,
        2,
    )
    assert "No current at channel 0-2. Check for a broken" in printed
    cycle = rig.cycles(chain)[0]
    assert (list(cycle.gs), list(cycle.dc)) == ([0] * 31 + [777], dc)
    assert rig.eval("(leds[0], leds.dot_correction[5])") == (5, 6)
    lit = [cycle for cycle in chain.cycles if cycle.gs[0]]
    assert all(cycle.dc[1] == 2 and max(cycle.dc) <= 2**chain.DC_BITS / 8 for cycle in lit)
    assert 0 < len(lit) < 100


@pytest.mark.only("sim", "esp32")
@families
@pytest.mark.parametrize("real", [1, 3, 256])
def test_self_test_counts_the_chips(rig, part, real):
    chain = rig.wire(part, real)
    if real < 16:
        shorten_the_search(rig)
    rig.exec(f"leds = {rig.constructor(part, 2, refresh_hz=4700)}")
    assert f"The chain has {real} chips, not 2" in self_test(rig)
    assert rig.eval("(r.chips_found, r.ok, r.checked)") == (real, False, [])
    assert real > 16 or f"has {real} chips" in rig.error("leds.status()")
    chain.breaches.clear()  # Packets for two chips are too short for more.


@pytest.mark.only("sim", "esp32")
@pytest.mark.parametrize(
    ("part", "signal", "level", "advice"),
    [
        ("TLC5941", "sclk", 0, "No data comes back. Check SCLK, SOUT"),
        ("TLC5941", "sout", 1, "No data comes back. Check SCLK, SOUT"),
        ("TLC5941", "sin", 0, "Check SIN and"),
        ("TLC5941", "sin", 1, "Check SIN and"),
        ("TLC5941", "xlat", 0, "Check XLAT"),
        ("TLC5941", "mode", 0, "Check MODE"),
        ("TLC5941", "mode", 1, "Check MODE"),
        ("TLC5941", "gsclk", 0, "no LED, check GSCLK and BLANK"),
        ("TLC5941", "blank", 1, "no LED, check GSCLK and BLANK"),
        ("TLC5941", "xerr", 1, "XERR stays high"),
        ("TLC5942", "gssclk", 0, "Check GSSCLK, GSSIN, GSSOUT"),
        ("TLC5942", "gssin", 0, "Check GSSCLK, GSSIN, GSSOUT"),
        ("TLC5942", "gssout", 0, "Check GSSCLK, GSSIN, GSSOUT"),
        ("TLC5942", "xgslat", 0, "Check XGSLAT"),
    ],
)
def test_self_test_tells_which_wire_is_cut(rig, part, signal, level, advice):
    chain = rig.wire(part, 1)
    chain.open_leds = {15}
    shorten_the_search(rig)
    rig.breadboard.cut(chain, signal, level)
    rig.exec(f"leds = {rig.constructor(part, 1, refresh_hz=2400)}")
    self_test(rig, unused=[15])
    (problem,) = rig.eval("r.problems")
    assert advice in problem
    chain.breaches.clear()  # A cut wire breaks rules.


@pytest.mark.only("sim")
def test_a_tlc5942_whose_blank_is_cut(rig):
    early, late = rig.wire("TLC5942", 1), rig.start("TLC5942", 1, place=1, refresh_hz=4700)
    rig.cycles(late)
    for chain in (early, late):
        rig.breadboard.cut(chain, "blank")
    assert "no LED, check GSSCLK and BLANK" in self_test(rig, unused=[15])
    rig.exec(f"leds = {rig.constructor('TLC5942', 1, refresh_hz=4700)}")  # Its flags are rubbish.
    assert "check BLANK instead" in self_test(rig)
    assert rig.eval("r.ok") is False


@pytest.mark.only("sim")
@pytest.mark.parametrize(
    ("part", "signal", "note"),
    [
        ("TLC5941", "gsclk", "did not confirm GSCLK and BLANK"),
        ("TLC5942", "dcsin", "Not confirmed: dot correction"),
        ("TLC5942", "dcsclk", "Not confirmed: dot correction"),
        ("TLC5942", "xdclat", "Not testable: XDCLAT"),
    ],
)
def test_self_test_says_what_it_cannot_know(rig, part, signal, note):
    chain = rig.start(part, 1, refresh_hz=2400)
    assert "confirmed: dot" not in self_test(rig)
    rig.breadboard.cut(chain, signal)
    assert note in self_test(rig)
    chain.breaches.clear()


@pytest.mark.only("sim")
@families
@pytest.mark.slow
def test_ctrl_c_in_a_self_test_puts_the_picture_back(rig, part):
    chain = rig.start(part, 1, refresh_hz=6100, dot_correction=40)
    rig.show(pattern(16))
    rig.exec("leds.self_test()")
    free = rig.free_resources()
    for step in count(0, 41):
        if not rig.interrupt("leds.self_test()", step):
            break
        cycle = rig.cycles(chain)[0]
        assert (list(cycle.gs), cycle.dc) == (pattern(16), (40,) * 16)
        assert rig.free_resources() == free
        assert not any(cycle.gs[0] == 4095 and cycle.dc[0] == 40 for cycle in chain.cycles)
    assert step > 250


@pytest.mark.parametrize(
    ("hot", "open_leds", "expected"),
    [((), (), None), ((), (0,), None), ((), (1,), "open LED"), ((), (2,), "open LED"),
     ((1,), (), "overheated"), ((1,), (2,), "overheated")],
)  # fmt: skip
def test_fault_follows_the_truth_table_without_sout(rig, hot, open_leds, expected):
    chain = rig.start()
    rig.breadboard.cut(chain, "sout")
    frame = [0, 200, *[4095] * 30]
    rig.show(frame)
    chain.hot_chips, chain.open_leds = set(hot), set(open_leds)
    assert rig.eval("leds.fault()") == expected
    assert rig.shown(chain) == frame


def test_fault_needs_xerr(rig):
    rig.start(xerr=None)
    assert rig.error("leds.fault()") == "ValueError: fault() needs xerr= in the constructor"


@pytest.mark.only("sim")
def test_a_result_has_plain_lists(rig):
    rig.start().open_leds = {20}
    rig.exec(f"leds.load({FRAME}); leds.write(); r = leds.status(); r.checked.remove(31)")
    rig.exec("r.open_leds += [21]")
    assert rig.eval(REPORT) == ([20, 21], list(range(2, 31)), [])
    assert rig.eval("repr(r)").startswith("<open LEDs: 20-21;")


@pytest.mark.only("pico")
def test_the_longest_chain_needs_no_16_kb_in_one_piece(rig):
    rig.target.soft_reset()  # Earlier tests have splintered the heap in their own ways.
    rig.exec(PRELUDE)
    rig.start(chips=256, refresh_hz=50, baudrate=24_000_000)
    rig.exec("""
leds.fill(4095); leds.write(); leds.status()
def splinter():
    "Fill the heap, and keep every seventh piece. That leaves holes of 14 KB at most."
    pieces = [None] * 128
    gc.collect()
    try:
        for i in range(128):
            pieces[i] = bytearray(2000)
    except MemoryError:
        for i in range(128):
            if i % 7:
                pieces[i] = None
        return pieces
fences = splinter(); gc.collect()
""")
    assert rig.error("bytearray(16384)").startswith("MemoryError")
    assert "checked: 0-4095" in rig.eval("repr(leds.status())")
    assert "[...]). Chips found: 256" in rig.eval("repr(leds.self_test())")
