"""Cycles of fewer than 4096 clocks."""

import pytest

from firmware import matrices
from rig import FAMILIES, edges, pattern, pictures, top_bits, widths
from tlc594x_host.sim.watching import view

rp2 = pytest.mark.only("sim", "pico")
families = pytest.mark.parametrize("part", FAMILIES)
FASTEST = 97656  # With 8 bits, at 125 MHz


@rp2
@families
@pytest.mark.parametrize(("bits", "chips"), [(8, 4), (9, 3), (10, 1), (11, 2)])
def test_the_chips_get_the_top_bits(rig, part, bits, chips):
    chain = rig.start(part, chips, pwm_bits=bits, refresh_hz=1000 << 12 - bits)
    frame = [4095, 0, 15, 16, *pattern(16 * chips - 4)]
    rig.show(frame)
    assert rig.shown(chain) == top_bits(frame, bits)
    rig.cycles(chain, 2)
    assert [shown for shown in pictures(chain.cycles) if any(shown)] == [top_bits(frame, bits)]
    assert {cycle.clocks for cycle in list(chain.cycles)[1:]} == {1 << bits}
    assert rig.eval("(list(leds), leds.pwm_bits)") == (frame, bits)
    hz, clock_hz = rig.eval("(leds.refresh_hz, leds.clock_hz)")
    assert chain.refresh_hz == pytest.approx(hz, rel=0.001)
    assert hz == pytest.approx(1000 << 12 - bits, rel=0.03)
    on_ns = chain.cycles[-1].on_ns[0]
    assert on_ns == pytest.approx((2**bits - 1) * 1e9 / clock_hz, abs=100)
    lights = [light for row in view.grids(rig.breadboard, rig.target.now_ns)[0] for (light,) in row]
    assert lights == pytest.approx([value / 4095 for value in frame], abs=0.04)
    assert "AttributeError" in rig.error("leds.pwm_bits = 12")


@rp2
@families
def test_eight_bits_pass_80_khz_with_whole_pulses(rig, part):
    chain = rig.start(part, pwm_bits=8, refresh_hz=FASTEST)
    pins = rig.pins(part)
    seen = [edges(rig, pins[name]) for name in ("blank", "xlat", "xgslat") if name in pins]
    frame = pattern(32)
    rig.exec("leds.dot_correction = 9")
    rig.show(frame)
    assert (rig.shown(chain), set(chain.dc)) == (top_bits(frame, 8), {9})
    assert chain.refresh_hz > 94_000
    assert min(min(widths(pulses, 1)) for pulses in seen) >= 100


@pytest.mark.only("sim")
@families
def test_the_lowest_rate_is_50_hz_at_any_depth(rig, part):
    chain = rig.start(part, pwm_bits=8, refresh_hz=50)
    rig.show([4095] * 32)
    chain.open_leds = {7}
    assert rig.eval("leds.self_test().open_leds") == [7]
    assert chain.refresh_hz == pytest.approx(50, rel=0.001)


@pytest.mark.only("sim")
@families
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pwm_bits": 7}, "pwm_bits must be an integer in 8..12, not 7"),
        ({"pwm_bits": 13}, "pwm_bits must be an integer in 8..12, not 13"),
        ({"pwm_bits": 8.0}, "pwm_bits"),
        ({"pwm_bits": 8, "refresh_hz": FASTEST + 1}, f"50..{FASTEST} at 125 MHz"),
        ({"refresh_hz": 80_000}, "50..6103 at 125 MHz"),
    ],
)
def test_bad_arguments(rig, part, options, message):
    chain = rig.wire(part)
    assert message in rig.error(rig.constructor(part, **options))
    assert rig.is_dark(chain)


@pytest.mark.only("sim")
def test_servos_refuse_it_and_the_sums_know_it(rig):
    rig.start(chips=1, pwm_bits=8, refresh_hz=50)
    rig.exec("from tlc594x import electrical, servo; leds.fill(15)")
    assert "a servo needs pwm_bits=12" in rig.error("servo.Servo(leds, 0)")
    idle = rig.eval("electrical.worst_dissipation_mw(leds, 2000, 2, outputs=0)")
    assert rig.eval("electrical.dissipation_mw(leds, 2000, 2)") == [idle]
    assert rig.eval("electrical.lowest_level(leds, 25e6, leds.pwm_bits)") == 3 * 16
    assert "pwm_bits must be 8..12" in rig.error("electrical.lowest_level(leds, 25e6, 7)")


@rp2
@families
@pytest.mark.parametrize("hz", [8000, FASTEST])
def test_diagnostics_judge_only_what_they_can(rig, part, hz):
    chain = rig.start(part, 1, pwm_bits=8, refresh_hz=hz)
    frame = [16 * 32, 16 * 32, *[4095] * 14]
    rig.show(frame)
    chain.open_leds = {0, 5}
    rig.exec("r = leds.status()")
    found, checked = rig.eval("(r.open_leds, r.checked)")
    too_short = part != "TLC5942" and hz == FASTEST
    assert (found, checked) == (([], []) if too_short else ([5], list(range(2, 16))))

    rig.exec("r = leds.self_test()")
    assert rig.eval("(r.open_leds, r.checked)") == ([0, 5], list(range(16)))
    chain.cycles.clear()
    rig.exec("leds.status()")
    assert rig.shown(chain) == top_bits(frame, 8)
    assert {cycle.clocks for cycle in list(chain.cycles)[1:]} == {256}


@pytest.mark.only("sim")
def test_a_bus_slower_than_the_lengthened_cycle_judges_nothing(rig):
    chain = rig.start(chips=1, pwm_bits=8, refresh_hz=200, bus="SoftSPI", baudrate=1000)
    chain.open_leds = {5}
    assert "No LED could be judged" in rig.exec("print(leds.self_test())")


@rp2
def test_fault_at_the_top_rate(rig):
    chain = rig.start(chips=1, pwm_bits=8, refresh_hz=FASTEST)
    rig.show([4095] * 16)
    assert rig.eval("leds.fault()") is None
    chain.open_leds = {3}
    assert rig.eval("leds.fault()") == "open LED"
    chain.hot_chips = {0}
    assert rig.eval("leds.fault()") == "overheated"


@rp2
@pytest.mark.parametrize(
    ("bits", "chips", "hz"),
    [(8, 1, 19_000), (8, 4, 6500), (10, 2, 800)],
)
def test_a_matrix(rig, bits, chips, hz):
    chain = matrices.start(rig, chips=chips, pwm_bits=bits, refresh_hz=hz)
    frame = pattern(64 * chips)
    rig.exec(f"m.dot_correction = 9; m.load({frame}); m.write()")
    by_row = {}
    for cycle in rig.cycles(chain, 12):
        (row,) = matrices.lit_rows(chain, cycle)
        assert (cycle.clocks, set(cycle.dc)) == (1 << bits, {9})
        by_row[row] = cycle.gs
    assert [gs for row in range(4) for gs in by_row[row]] == top_bits(frame, bits)
    assert chain.refresh_hz == pytest.approx(rig.eval("m.refresh_hz"), rel=0.005)
    assert hz <= chain.refresh_hz <= 1.15 * hz


@pytest.mark.only("sim")
def test_a_deep_matrix_is_as_fast_as_its_rows_can_be_shifted(rig):
    deep = {"decoder": 16, "chips": 4, "pwm_bits": 8}
    error = rig.error(matrices.constructor(**deep, refresh_hz=3200))
    assert "4 chips cannot be shifted within a row's cycle; refresh_hz=1749 would fit" in error
    rig.exec(matrices.constructor(**deep, refresh_hz=1749))
    assert 1749 <= rig.eval("m.refresh_hz") < 1830
