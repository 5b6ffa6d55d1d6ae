"""What is particular to the TLC5942: frames ride on the PWM clocks."""

from itertools import pairwise

import pytest

from rig import pattern, pictures

pytestmark = pytest.mark.only("sim", "pico")


@pytest.mark.parametrize("chips", [1, 21, 22, 40, 64])
def test_a_cycle_that_carries_a_frame_is_as_long_and_as_bright_as_any(rig, chips):
    chain = rig.start("TLC5942", chips, refresh_hz=6100, baudrate=24_000_000)
    rig.exec("leds.load(array('H', range(4096 - len(leds), 4096))); leds.write()")
    rig.cycles(chain)
    chain.cycles.clear()
    before = chain.latches
    rig.exec("for _ in range(3): leds.write()")
    rig.cycles(chain, 2)
    assert chain.latches == before + 3
    assert {cycle.clocks for cycle in chain.cycles} == {4096}
    assert len({round(b.start_ns - a.start_ns) for a, b in pairwise(chain.cycles)}) == 1
    assert len({tuple(map(round, cycle.light)) for cycle in chain.cycles}) == 1


def test_status_never_reaches_the_leds(rig):
    chain = rig.start("TLC5942", 21, refresh_hz=4000)
    chain.open_leds = set(range(336))
    rig.exec("for v in (4095, 0, 40): leds.fill(v); leds.write(wait=False)\nleds.write()")
    rig.cycles(chain)
    assert pictures(chain.cycles) == [[value] * 336 for value in (0, 4095, 0, 40)]


def test_a_frame_in_flight_needs_no_cpu(rig):
    chain = rig.start("TLC5942", 40, refresh_hz=2000)
    rig.exec(f"leds.load({pattern(640)})")
    rig.exec("""
leds.write(wait=False)
state = machine.disable_irq()
leds[0] = leds[639] = 1
start = time.ticks_us()
while time.ticks_diff(time.ticks_us(), start) < 2000:
    pass
busy = leds.busy
machine.enable_irq(state)
""")
    assert (rig.eval("busy"), list(chain.gs)) == (False, pattern(640))


def test_blanking_does_not_disturb_a_frame_in_flight(rig):
    chain = rig.start("TLC5942", 21, refresh_hz=500)
    rig.exec(f"leds.load({pattern(336)})")
    rig.exec("leds.write(); leds.write(wait=False); time.sleep_ms(2); leds.blank(); leds.unblank()")
    assert rig.shown(chain) == pattern(336)


def test_no_free_dma_channel(rig):
    chain, free = rig.wire("TLC5942"), rig.free_resources()
    rig.exec("taken = [rp2.DMA() for _ in range(12)]")
    assert rig.error(rig.constructor("TLC5942")) == "OSError: 1 free DMA channels are needed"
    rig.exec("for dma in taken: dma.close()")
    assert rig.is_dark(chain)
    assert rig.free_resources() == free


@pytest.mark.parametrize(("mhz", "hz"), [(125, 6103), (125, 1000), (120, 7324), (125, 400)])
def test_gssout_is_sampled_before_the_clocks_edge(rig, monkeypatch, mhz, hz):
    """The datasheet promises no hold time, so here GSSOUT is wrong from the edge on."""
    rig.exec(f"machine.freq({mhz}_000_000)")
    chain = rig.start("TLC5942", refresh_hz=hz)
    period = 1e9 / rig.eval("leds.clock_hz")
    rises, output = [0], chain.output
    rig.breadboard.listeners[6].append(lambda level, time: level and rises.append(time))

    def without_hold(signal, time):
        since = time - rises[-1]
        return output(signal, time + 0.01) ^ (since < 24.99 or abs(since - period) < 1)

    monkeypatch.setattr(chain, "output", without_hold)
    chain.open_leds = {3, 20}
    rig.exec("leds.fill(4095); leds.write(); time.sleep_ms(3)")
    try:
        assert rig.eval("list(leds.status().open_leds)") == [3, 20]
    finally:
        rig.exec("leds.deinit(); machine.freq(125_000_000)")
