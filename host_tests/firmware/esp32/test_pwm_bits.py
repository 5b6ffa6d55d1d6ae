"""Cycles of fewer than 4096 clocks, whose BLANK is too short to hide a latch in."""

import pytest

from firmware.esp32.helpers import BLANK, VERSIONS, esp32
from rig import FAMILIES, edges, pattern, pictures, top_bits, widths
from tlc594x_host.sim.watching import view

pytestmark = pytest.mark.only("esp32")
families = pytest.mark.parametrize("part", FAMILIES)


@families
@pytest.mark.parametrize(
    ("bits", "hz"), [(8, 800), (8, 30_000), (8, 80_000), (9, 15_000), (10, 1000), (11, 10_000)]
)
def test_the_chips_get_the_top_bits(rig, part, bits, hz):
    chain = rig.start(part, pwm_bits=bits, refresh_hz=hz)
    blank = edges(rig, BLANK)
    frame = [4095, 0, 15, 16, *pattern(28)]
    rig.show(frame)
    last = rig.cycles(chain, 3)[-1]
    assert [shown for shown in pictures(chain.cycles) if any(shown)] == [top_bits(frame, bits)]
    real_hz, clock_hz = rig.eval("(leds.refresh_hz, leds.clock_hz)")
    assert real_hz == pytest.approx(hz, rel=0.08)
    assert last.on_ns[0] == pytest.approx((2**bits - 1) * 1e9 / clock_hz, abs=100)
    assert last.on_ns[0] * real_hz / 1e9 > 0.92
    assert min(widths(blank, 1)) >= 100
    lights = [light for row in view.grids(rig.breadboard, rig.target.now_ns)[0] for (light,) in row]
    assert lights == pytest.approx([value / 4095 for value in frame], abs=0.08)


def test_eight_bits_reach_30_khz_with_nine_tenths_of_the_light(rig):
    """With a write each millisecond, which is far more than a camera can use."""
    chain = rig.start(chips=1, pwm_bits=8, refresh_hz=30_000)
    rig.show([4095] * 16)
    rig.cycles(chain)
    chain.cycles.clear()
    rig.exec("for _ in range(4): leds.write(); time.sleep_ms(1)")
    cycles = list(chain.cycles)
    assert rig.eval("leds.refresh_hz") >= 30_000
    light = sum(cycle.on_ns[0] for cycle in cycles) / (cycles[-1].end_ns - cycles[0].start_ns)
    assert light > 0.9


@pytest.mark.parametrize("delay_us", range(0, 33, 4))
def test_a_latch_costs_under_ten_microseconds_and_tears_nothing(rig, delay_us):
    chain = rig.start(chips=1, pwm_bits=8, refresh_hz=30_000)
    old, new = pattern(16, 1), pattern(16, 2)
    rig.show(old)
    rig.cycles(chain, 2)
    chain.cycles.clear()
    rig.run(delay_us / 1000)
    rig.show(new)
    rig.cycles(chain, 2)
    assert pictures(chain.cycles) == [top_bits(old, 8), top_bits(new, 8)]
    lost = sum(max(0, 256 - cycle.clocks) for cycle in chain.cycles)
    assert 0 < lost / rig.eval("leds.clock_hz") < 10e-6


@pytest.mark.parametrize("micropython", [VERSIONS[0], VERSIONS[2]])
@pytest.mark.parametrize("mcu", ["ESP32", "ESP32C3"])
@pytest.mark.parametrize("bits", range(8, 12))
def test_every_rate_leaves_a_whole_cycle_and_a_blank(mcu, micropython, bits):
    rig = esp32(mcu, micropython)
    rig.exec("from tlc594x._esp32.refresh import _rates")
    rates = {rig.target.eval(f"_rates({hz << 12 - bits}, {bits})") for hz in range(50, 5001, 3)}
    for wanted_step, nominal in rates:
        period, step = (
            divider * 2**resolution / 256
            for resolution, divider in map(
                rig.target.pwms._resolution, (nominal, round(80e6 / wanted_step))
            )
        )
        assert step == wanted_step
        assert period >= (2**bits + 3) * step + 30


@families
def test_self_test_lengthens_a_cycle_and_status_judges_only_what_it_can(rig, part):
    chain = rig.start(part, 1, pwm_bits=8, refresh_hz=30_000)
    rig.show([4095] * 16)
    chain.open_leds = {0, 5}
    every = [0, 5], list(range(16))
    rig.exec("r = leds.status()")
    assert rig.eval("(r.open_leds, r.checked)") == (every if part == "TLC5942" else ([], []))
    rig.exec("r = leds.self_test()")
    assert rig.eval("(r.open_leds, r.checked)") == every
    assert rig.cycles(chain, 2)[-1].clocks in range(256, 262)
    assert rig.shown(chain) == [255] * 16


@pytest.mark.parametrize("hz", [799, 80_001])
def test_the_rates_follow_the_depth(rig, hz):
    chain = rig.wire()
    error = rig.error(rig.constructor(pwm_bits=8, refresh_hz=hz))
    assert f"must be 800..80000 on the ESP32 at 8 bits, not {hz}" in error
    assert rig.is_dark(chain)


WRITE_US = 192  # Under QEMU a write() takes 24,000 instructions, of which the stand-in counts few.


@pytest.mark.parametrize("call_ns", [1000, 1500, 2200])  # The slowest is a C3's under QEMU.
@pytest.mark.parametrize(
    ("bits", "hz"),
    [(8, 80_000), (8, 30_000), (8, 9000), (8, 800), (9, 40_000), (10, 20_000), (11, 10_000),
     (11, 2000), (12, 5000), (12, 1000)],
)  # fmt: skip
def test_writing_in_a_loop_keeps_each_channels_light(rig, bits, hz, call_ns):
    def light(writes, pause_us):
        chain.cycles.clear()
        for turn in range(12):
            rig.exec("leds.write()" if writes else "pass")
            rig.run((pause_us + 7 * turn % 13) / 1000)
        *cycles, last = chain.cycles
        span_ns = last.start_ns - cycles[0].start_ns
        return [sum(cycle.on_ns[i] for cycle in cycles) / span_ns for i in range(len(levels))]

    rig.target.CALL_NS = call_ns
    chain = rig.start("TLC5945", 1, pwm_bits=bits, refresh_hz=hz)
    levels = [1 << 12 - bits, 64, 1000, 2048, 3000, 4095]
    rig.show(levels + [0] * 10)
    rig.cycles(chain)
    at_rest = light(False, 10**6 / hz)
    shares = [a / b for a, b in zip(light(True, WRITE_US), at_rest, strict=True)]
    assert shares == pytest.approx([1] * len(levels), abs=0.03)
