"""During a write(), no LED is brighter than in the brighter frame, and one that stays is steady."""

from itertools import count
from random import Random

import pytest

from rig import PARTS

from . import matrices

CHANNELS = 16
SWAP = "leds.dot_correction[0] = {}; leds[0] = {}; leds.write()"


class Bench:
    """A chain or a matrix of one chip, and the frames that it has been given."""

    def __init__(self, rig, kind, bits=12):
        self.rig, self.random, self.drop = rig, Random(kind), 12 - bits
        self.top, self.is_matrix = 127 if kind == "TLC5942" else 63, kind == "Matrix"
        if self.is_matrix:
            self.chain = matrices.start(rig, (4, 5), pwm_bits=bits)
            rig.exec("leds = m")
        else:
            self.chain = rig.start(kind, chips=1, pwm_bits=bits)
        self.levels, self.dc = [0] * CHANNELS * self.chain.rows, [self.top] * CHANNELS

    def _changed(self, values, top):
        choice, randint = self.random.choice, self.random.randint
        return [choice([value, value, 1, top, randint(0, top)]) for value in values]

    def frame(self):
        """Each LED's level and dot correction, as the chips should have them."""
        return [(level >> self.drop, self.dc[i % CHANNELS]) for i, level in enumerate(self.levels)]

    def stage(self):
        self.levels, self.dc = self._changed(self.levels, 4095), self._changed(self.dc, self.top)
        self.rig.exec(f"leds.load({self.levels}); leds.dot_correction = {self.dc}")
        return self.frame()

    def judge(self, since_ns, frames, shown=None):
        """Every cycle since then keeps the promise, and the last scan is `shown`."""
        self.rig.run(3.5)
        cycles = [cycle for cycle in self.chain.cycles if cycle.start_ns >= since_ns]
        assert len(cycles) > 1
        clock_ns = 1e9 / self.rig.eval("leds.clock_hz")
        for led, states in enumerate(zip(*frames, strict=True)):
            # A clock is spare at each level, for the outputs' own error.
            most = max((level + 1) * dc for level, dc in states) * clock_ns / self.top
            assert max(cycle.light[led] for cycle in cycles) <= most * 1.001, (led, states)
            if len(set(states)) == 1 and not self.is_matrix:
                assert {(cycle.gs[led], cycle.dc[led]) for cycle in cycles} == {states[0]}
        if shown:
            last = {tuple(zip(c.gs, c.dc, strict=True)) for c in cycles[-self.chain.rows :]}
            assert last == {tuple(shown[i : i + CHANNELS]) for i in range(0, len(shown), CHANNELS)}


@pytest.mark.quick
@pytest.mark.parametrize("part", ["TLC5941", "TLC5942"])
def test_the_same_light_at_another_current_does_not_flash(rig, part):
    chain = rig.start(part, chips=1)
    rig.exec(SWAP.format(1, 4032))
    since, (before,) = rig.target.now_ns, rig.cycles(chain)
    rig.exec(SWAP.format(63, 64))
    rig.exec(SWAP.format(1, 4032))
    rig.run(2)
    assert max(c.light[0] for c in chain.cycles if c.start_ns > since) < 1.02 * before.light[0]


def writes(bench, times):
    for turn in range(times):
        since, frames = bench.rig.target.now_ns, [bench.frame(), bench.stage()]
        bench.rig.exec(f"leds.write({turn % 2 == 0})")
        bench.judge(since, frames, shown=frames[1])


@pytest.mark.parametrize(("part", "bits"), list(zip(PARTS, (12, 12, 10, 8, 12), strict=True)))
def test_generated_frames(rig, part, bits):
    writes(Bench(rig, part, bits), 6)


@matrices.both
def test_generated_pictures(rig):
    writes(Bench(rig, "Matrix"), 4)


@pytest.mark.only("sim", "esp32")
@pytest.mark.parametrize("part", ["TLC5941", "TLC5942"])
def test_ctrl_c_leaves_one_of_the_two_frames(rig, part):
    bench = Bench(rig, part)
    for step in count():
        since, frames = rig.target.now_ns, [bench.frame(), bench.stage()]
        if not rig.interrupt("leds.write()", step):
            break
        bench.judge(since, frames)
        assert list(zip(bench.chain.gs, bench.chain.dc, strict=True)) in frames
        since, frames = rig.target.now_ns, [*frames, bench.stage()]
        rig.exec("leds.write()")
        bench.judge(since, frames, shown=frames[-1])
    assert step > 10


@pytest.mark.only("sim")
@pytest.mark.parametrize("kind", ["TLC5941", "TLC5942", "Matrix"])
@pytest.mark.parametrize("intruder", ["Ctrl-C", "a callback's new values"])
def test_whatever_strikes_within_a_write(rig, kind, intruder):
    bench = Bench(rig, kind)
    for step in count(0, 1 + 6 * bench.is_matrix):
        since, frames = rig.target.now_ns, [bench.frame(), bench.stage()]
        if intruder == "Ctrl-C":
            struck = rig.interrupt("leds.write()", step)
        else:
            struck = rig.at_step("leds.write()", step, bench.stage)
        if not struck:
            break
        rig.run(2.5)
        frames += bench.frame(), bench.stage()
        rig.exec("leds.write()")
        bench.judge(since, frames, shown=frames[-1])
    assert step > 10
