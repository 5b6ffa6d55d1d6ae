"""What the LEDs show, and when."""

from itertools import pairwise

import pytest

from rig import FAMILIES, PARTS, PRELUDE, pattern, pictures

families = pytest.mark.parametrize("part", FAMILIES)


@pytest.mark.parametrize("part", PARTS)
def test_start_up_never_flashes(rig, part):
    chain = rig.start(part)
    assert rig.shown(chain) == [0] * 32
    assert chain.dc == (2**chain.DC_BITS - 1,) * 32
    assert not any(any(cycle.light) for cycle in chain.cycles)


@pytest.mark.quick
@families
def test_each_led_is_on_for_its_number_of_clocks(rig, part):
    chain = rig.start(part)
    frame = [0, 1, 2, 4094, 4095, *pattern(27)]
    rig.show(frame)
    first, second = rig.cycles(chain, 2)
    assert list(first.gs) == frame
    clock_ns = first.on_ns[2] - first.on_ns[1]
    error = chain.ON_ERROR_NS[part]
    assert first.on_ns == pytest.approx([gs and gs * clock_ns + error for gs in frame], abs=0.5)
    assert first.on_ns[4] / (second.start_ns - first.start_ns) > rig.least_duty


@families
def test_every_frame_is_latched_once_and_in_order(rig, part):
    chain = rig.start(part)
    before, frames = chain.latches, [pattern(32, seed) for seed in range(4)]
    rig.exec(f"for frame in {frames}:\n leds.load(frame)\n leds.write(wait=False)")
    rig.cycles(chain, 4)
    assert chain.latches - before == 4
    assert pictures(chain.cycles)[-4:] == frames


@families
def test_write_returns_once_latched(rig, part):
    chain = rig.start(part, refresh_hz=50)
    rig.exec("leds.fill(7); leds.write(); busy = leds.busy")
    assert chain.gs == (7,) * 32
    assert rig.eval("busy") is False


@pytest.mark.only("sim", "pico")
@families
def test_a_frame_sent_without_waiting_is_busy_and_cannot_tear(rig, part):
    chain = rig.start(part, refresh_hz=50)
    rig.exec("leds.write(); leds.fill(9); leds.write(wait=False); busy = leds.busy; leds.fill(5)")
    assert chain.gs == (0,) * 32
    assert rig.eval("busy") is True
    rig.exec("while leds.busy: time.sleep_ms(1)")
    assert chain.gs == (9,) * 32


@families
def test_refresh_needs_no_cpu(rig, part):
    chain = rig.start(part, refresh_hz=1200)
    rig.show(pattern(32))
    rig.cycles(chain)
    chain.cycles.clear()
    rig.exec("""
gc.collect()
state = machine.disable_irq()
start = time.ticks_us()
while time.ticks_diff(time.ticks_us(), start) < 4000:
    pass
machine.enable_irq(state)
time.sleep_ms(3)
""")
    assert len(chain.cycles) >= 5
    assert {cycle.clocks for cycle in chain.cycles} <= rig.clocks_a_cycle
    assert len({round(b.start_ns - a.start_ns) for a, b in pairwise(chain.cycles)}) == 1


@families
@pytest.mark.parametrize("hz", [50, 333, 2500, 4700])
def test_refresh_rate_is_near_what_was_asked_and_reported_truly(rig, part, hz):
    chain = rig.start(part, refresh_hz=hz)
    rig.show(pattern(32))
    first, second = rig.cycles(chain, 2)
    measured = 1e9 / (second.start_ns - first.start_ns)
    assert rig.eval("leds.refresh_hz") == pytest.approx(measured, rel=1e-5)
    assert measured == pytest.approx(hz, rel=0.15)
    assert first.clocks in rig.clocks_a_cycle


@pytest.mark.quick
@families
def test_dot_correction_changes_while_running(rig, part):
    chain = rig.start(part, dot_correction=10)
    assert chain.dc == (10,) * 32
    old, new, dc = pattern(32, 1), pattern(32, 2), pattern(32, 3, top=2**chain.DC_BITS - 1)
    rig.show(old)
    rig.exec(f"leds.dot_correction.load({dc})")
    assert rig.cycles(chain)[0].dc == (10,) * 32
    rig.exec(f"leds.load({new}); leds.write(wait=False)")
    cycle = rig.cycles(chain, 3)[-1]
    assert (list(cycle.gs), list(cycle.dc)) == (new, dc)
    assert pictures(chain.cycles)[-2:] == [old, new]
    rig.exec("leds.dot_correction[-1] = 1; leds.write()")
    assert list(chain.dc) == [*dc[:-1], 1]


@families
def test_unchanged_dot_correction_is_not_sent_again(rig, part):
    chain = rig.start(part, dot_correction=[5] * 32)
    dc, before = chain.dc, chain.latches
    rig.exec("leds.dot_correction = 5; leds.write()")
    assert chain.dc is dc
    assert chain.latches == before + 1


@families
def test_blank_is_immediate_and_keeps_the_frame(rig, part):
    chain = rig.start(part, refresh_hz=200)
    rig.exec("leds.fill(4095); leds.write(); time.sleep_us(500); leds.blank()")
    assert rig.is_dark(chain)
    assert chain.cycles[-1].clocks < 2000
    rig.exec("leds.unblank()")
    assert rig.shown(chain) == [4095] * 32
    rig.exec("leds.blank(); leds.fill(3); leds.write()")
    assert rig.is_dark(chain)
    rig.exec("leds.unblank(); leds.unblank()")
    assert rig.shown(chain) == [3] * 32


@families
def test_soft_spi(rig, part):
    chain = rig.start(part, bus="SoftSPI", baudrate=500_000, dot_correction=21)
    rig.show(pattern(32))
    assert (rig.shown(chain), chain.dc) == (pattern(32), (21,) * 32)


@families
@pytest.mark.parametrize("chips", [1, 40])
def test_chain_lengths(rig, part, chips):
    chain = rig.start(part, chips, baudrate=20_000_000)
    rig.exec("leds.load(range(len(leds))); leds.write()")
    assert rig.shown(chain) == list(range(16 * chips))


@pytest.mark.only("sim", "pico")
@families
@pytest.mark.slow
def test_the_longest_chain(rig, part):
    if rig.emulated:  # Earlier tests have left its heap in pieces.
        rig.target.soft_reset()
        rig.exec(PRELUDE)
    chain = rig.start(part, 256, baudrate=24_000_000, refresh_hz=4000)
    rig.exec("leds.load(array('H', range(4096))); leds.write()")
    assert rig.shown(chain) == list(range(4096))


@pytest.mark.parametrize("second", FAMILIES)
@families
def test_two_chains_side_by_side(rig, part, second):
    left = rig.start(part, 1, name="left")
    right = rig.start(second, 2, place=1, name="right", refresh_hz=2400)
    rig.exec(f"left.load({pattern(16, 1)}); right.load({pattern(32, 2)})")
    rig.exec("left.write(wait=False); right.write(); left.write()")
    assert (rig.shown(left), rig.shown(right)) == (pattern(16, 1), pattern(32, 2))
    rig.exec("left.deinit()")
    assert rig.is_dark(left)
    assert rig.shown(right) == pattern(32, 2)


@pytest.mark.only("sim", "pico")
def test_two_chains_share_one_bus(rig):
    left = rig.start(name="left", refresh_hz=200)
    right = rig.start(place=1, name="right", sclk=2, sin=3, sout=4)
    rig.exec("left.fill(11); right.fill(22); left.write(); left.write(wait=False); right.write()")
    assert (rig.shown(left), rig.shown(right)) == ([11] * 32, [22] * 32)
