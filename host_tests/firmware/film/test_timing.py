"""When a film's light comes, and how much of it, judged at the pins."""

import re
from itertools import pairwise
from random import Random

import pytest

from firmware.film.films import Projector, both, sim
from rig import FAMILIES, PARTS, Rig, pattern, top_bits
from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.rp2.port import Rp2Simulator


def shortest_us(rig):
    return int(re.search(r"at least (\d+)", rig.error("Film(leds, frame_us=1)"))[1])


def assert_whole(frames, frame_us, bits=12):
    """Whole cycles, as many in each frame, which begin `frame_us` apart."""
    assert {cycle.clocks for frame in frames for cycle in frame.cycles} == {1 << bits}
    assert len({len(frame.cycles) for frame in frames}) == 1
    for count, frame in enumerate(frames[1:], 1):
        assert frame.start_ns - frames[0].start_ns == pytest.approx(
            1000 * frame_us * count, rel=1e-3, abs=16
        )


@both
@pytest.mark.quick
def test_a_flash_follows_each_edge_while_the_cpu_collects_garbage(rig):
    film = Projector(rig, "frame_us=500, delay_us=1000, trigger=17")
    rig.exec("film.fill(4095); film.write(); film.play(None)")
    times = [film.edge(4000 + 1700.3 * edge) for edge in range(8)]
    rig.exec("gc.collect(); s = machine.disable_irq(); gc.collect(); machine.enable_irq(s)")
    rig.exec("time.sleep_ms(1)")
    rig.run(20)
    assert [f.start_ns - 1e6 for f in film.frames()] == pytest.approx(times, abs=200)
    assert all(495e3 < f.cycles[0].on_ns[0] < 500e3 for f in film.frames())
    assert film.counts() == (8, 0, True) and film.is_dark()


@both
@pytest.mark.parametrize("part", PARTS)
def test_every_chip_shows_its_frames_in_order_with_the_chains_dot_correction(rig, part):
    levels, currents = pattern(96), pattern(32, 1, 63)
    film = Projector(rig, "3, frame_us=2000", part, 2, dot_correction=currents)
    rig.exec(f"film.load({levels}); film.write(); film.play(2)")
    rig.run(13)
    frames = film.frames()
    assert [level for frame in frames for level in frame.levels] == 2 * levels
    assert {cycle.dc for frame in frames for cycle in frame.cycles} == {tuple(currents)}
    assert_whole(frames, 2000)
    assert film.counts() == (6, 0, False) and film.is_dark()


@pytest.mark.parametrize("seed", range(60))
def test_any_film_keeps_its_times(seed):
    random = Random(seed)
    mhz = random.choice([48, 125, 125, 133, 150, 200])
    rig = Rig(Rp2Simulator(Breadboard(), mhz * 1_000_000))
    part, chips = random.choice(FAMILIES), random.choice([1, 1, 2, 12, 40])
    bits, hz = random.choice([12, 12, random.randint(8, 11)]), random.choice([1000, 1000, 2500])
    bus = {"baudrate": random.choice([10**6, 10**7, 24 * 10**6]), "refresh_hz": hz}
    film = Projector(rig, "frame_us=10_000", part, chips, pwm_bits=bits, **bus)
    least = shortest_us(rig)
    frame_us = least + random.choice([0, 1, random.randint(2, 400), random.randint(400, 6000)])
    delay_us = random.choice([0, 0.5, 3, random.randint(4, 3000)])
    assert "at least" in rig.error(f"Film(leds, frame_us={least - 1})")
    rig.exec(f"film = Film(leds, 3, frame_us={frame_us}, delay_us={delay_us}, trigger=17)")
    levels = pattern(48 * chips, seed)
    rig.exec(f"film.load({levels}); film.write(); film.play()")
    edge_ns = film.edge(random.uniform(1, 50), width_us=0.1)
    rig.run((delay_us + 3 * frame_us) / 1000 + 0.1)

    frames = film.frames()
    assert [level for frame in frames for level in frame.levels] == top_bits(levels, bits)
    assert frames[0].start_ns == pytest.approx(edge_ns + 1000 * delay_us, abs=1000)
    assert_whole(frames, frame_us, bits)
    lit_ns = sum(cycle.end_ns - cycle.start_ns for cycle in frames[0].cycles)
    shift_us = (9.3 * chips + 1) * max(1, 125 / mhz) if part == "TLC5942" else 0
    assert bits < 12 or lit_ns >= 990 * (frame_us - shift_us)
    if frame_us - shift_us > 1e6 / hz:
        assert 1e9 * len(frames[0].cycles) / lit_ns == pytest.approx(hz, rel=0.5)
    assert film.counts() == (3, 0, False) and film.chain.breaches == []


@sim
@pytest.mark.parametrize("part", FAMILIES)
@pytest.mark.parametrize("arguments", ["3", "3, step=True", "1", "1, delay_us=240"])
def test_the_sums_of_ticks_are_those_of_the_programs(rig, part, arguments):
    """With a time of whole ticks, the latches are that far apart to the nanosecond."""
    film = Projector(rig, f"{arguments}, frame_us=480", part)
    rig.exec("film.play(4)")
    rig.run(7)
    times = [time for level, time in film.latches[1:] if level][1:]
    period = 720_000 if "delay" in arguments else 480_000
    # rp2040py runs what `out(exec)` gives it one tick early, and so opens the gate that early.
    expected = {period - 24} | ({period} if arguments == "3" else set())
    assert len(times) >= 4 and {round(b - a) for a, b in pairwise(times)} == expected


@sim
@pytest.mark.parametrize("frame_us", range(300, 312, 2))
def test_many_of_the_shortest_cycles_end_before_their_frame_does(rig, frame_us):
    """Here a cycle's few ticks without light count most, and no rounding hides a wrong sum."""
    film = Projector(rig, f"3, frame_us={frame_us}", pwm_bits=8, refresh_hz=90_000)
    rig.exec("film.load([1000 * (1 + i // 16) for i in range(48)]); film.write(); film.play()")
    rig.run(1.2)
    frames = film.frames()
    assert [frame.levels for frame in frames] == [top_bits([1000 * n] * 16, 8) for n in (1, 2, 3)]
    assert_whole(frames, frame_us, 8)


@sim
def test_light_is_proportional_to_the_level(rig):
    film = Projector(rig, "frame_us=3300")
    levels = [1, 2, 3, 100, 1000, 2048, 4095]
    rig.exec(f"film[:7] = {levels}; film.write(); film.play()")
    rig.run(4)
    (frame,) = film.frames()
    error_ns = film.chain.ON_ERROR_NS["TLC5941"]
    on_ns = [sum(cycle.on_ns[i] - error_ns for cycle in frame.cycles) for i in range(7)]
    assert on_ns == pytest.approx([on_ns[-1] / 4095 * level for level in levels], abs=3 * 8)


@sim
def test_a_minute_of_delay_and_a_minute_of_light(rig):
    film = Projector(rig, "2, frame_us=60_000_000, delay_us=60_000_000, trigger=17", refresh_hz=50)
    rig.exec("film.fill(9); film.write(); film.play()")
    edge_ns = film.edge(10)
    rig.run(120_050)
    first, second = film.frames()
    assert first.start_ns == pytest.approx(edge_ns + 60e9, abs=1000)
    assert second.start_ns - first.start_ns == pytest.approx(60e9, abs=1000)
    assert sum(cycle.end_ns - cycle.start_ns for cycle in first.cycles) > 0.99 * 60e9


@sim
@pytest.mark.slow
def test_hardware_counts_more_than_65_535_runs(rig):
    film = Projector(rig, "frame_us=12", pwm_bits=8, refresh_hz=90_000)
    film.chain.cycles.clear()
    rig.exec("film.play(66_000)")
    rig.run(800)
    assert len(film.chain.cycles) == 66_000 and film.counts() == (66_000, 0, False)


@sim
def test_an_endless_film_outlasts_its_counters(rig):
    film = Projector(rig, "3, frame_us=200, trigger=17")
    film.number()
    rig.exec("film._reel._lap = 24; film.play(None)")
    rig.exec("film._reel.claim.machines[2].exec('set(x, 2)')")
    for run in range(1, 21):
        film.edge(10), film.edge(300)
        rig.run(0.7)
        assert film.counts() == (3 * run, run, True)
    assert film.numbers() == [1, 2, 3] * 20
