"""A burst is judged exactly as its edges are, be the waveform right or wrong."""

from collections import Counter
from random import Random

import pytest

from rig import FAMILIES as PARTS
from tlc594x_host.model import FAMILIES
from tlc594x_host.model.burst import Burst, Shape


def random_burst(random, clock, has_data, now):
    """From far too fast to slow, with whole and fractional dividers."""
    ticks, tick = random.choice([2, 2, 3, 5]), random.choice([256, 300, 512, 600, 1024, 3968])
    rise, fall = (tick * at for at in random.sample(range(ticks), 2))
    change = random.choice([fall, fall, tick * random.randrange(ticks), None]) if has_data else None
    many = [4095, 4096, 4200] if clock.startswith("gs") else [97, 193, 200]
    pulses = random.choice([1, 2, 3, 8, 32, 40, *many])
    bits = b"" if change is None else bytes(byte & 1 for byte in random.randbytes(pulses))
    shape = Shape(random.choice([8, 1e3 / 150, 12.5]), ticks * tick, rise, fall, change)
    return Burst(shape, now, random.randrange(256), pulses, bits)


def observed(chain, now):
    registers = [(list(each.bits), each.fresh) for each in chain.registers]
    outputs = [chain.output(signal, now) for signal in chain.OUTPUTS]
    counts = chain.races, chain.frames_shown, chain.breaches.counts
    return chain.levels, chain.gs, chain.dc, chain.lit(), registers, outputs, counts


@pytest.mark.parametrize("part", PARTS)
def test_both_ways_give_the_same_light_and_breaches(part):
    seen = Counter()
    for seed in range(20):
        random, now = Random(seed), 0.0
        options = {"chips": random.choice([1, 2]), "seed": seed, "harsh": seed % 4 > 0}
        fast, slow = chains = [FAMILIES[part](part, **options) for _ in range(2)]
        for chain in chains:
            chain.free_clock, chain.open_leds = seed % 3 == 0, {3}

        def counted(clock, burst, first, end, take=fast._take_plain):
            seen["pulses in bulk"] += end - first
            take(clock, burst, first, end)

        fast._take_plain = counted
        for _ in range(60):
            signal = random.choice([*fast.INPUTS, "blank", *fast.INPUTS[-2:]])
            now += random.choice([0, 2, 12, 40, 150, 2000])
            if signal.endswith("clk") and random.random() < 0.9:
                burst = random_burst(random, signal, signal in fast.PORTS, now)
                fast.take(signal, burst)
                lines = signal, *fast.PORTS.get(signal, ())
                for line, level, now in burst.edges(0, burst.pulses):
                    slow.inputs[lines[line]](level, now)
            else:
                # A latch is mostly a pulse, and any other pin flips.
                pulse = signal.endswith("lat") and random.random() < 0.8
                for level in (1, 0) if pulse else (1 - fast.levels[signal],):
                    now += 50 * (pulse and not level)
                    for chain in chains:
                        chain.inputs[signal](level, now)
            assert observed(fast, now) == observed(slow, now), seed
        assert (fast.breaches, fast.cycles) == (slow.breaches, slow.cycles), seed
        seen.update(fast.breaches.counts.keys())
        seen["lit cycles"] += sum(any(cycle.light) for cycle in fast.cycles)
    assert seen["pulses in bulk"] > 50_000 and seen["lit cycles"] > 20 and len(seen) > 14
