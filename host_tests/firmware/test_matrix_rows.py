"""Rows as people wire them: in any order, on a large decoder, and through 74HC595s."""

from itertools import count

import pytest

from firmware.matrices import PINS, both, constructor, lit_rows, start
from rig import pattern

SHIFT = {"rows": (6, 4, 5), "shift": 3, "pwm_bits": 8, "refresh_hz": 9000}


def scanned(rig, chain):
    """One scan's levels. Each cycle must light one row, and the rows must come in turn."""
    cycles = rig.cycles(chain, chain.rows)
    rows = [row for cycle in cycles for row in lit_rows(chain, cycle)]
    assert rows == [(rows[0] + i) % chain.rows for i in range(chain.rows)]
    return [gs for row in range(chain.rows) for gs in cycles[rows.index(row)].gs]


def show(rig, chain, seed=0):
    """Each row has a level of its own, in one column: a whole frame is slow to emulate."""
    rig.exec(f"for y in range(m.height): m[5, y] = 16 * (y + {1 + seed})\nm.write()")
    frame = [y + 1 + seed if x == 5 else 0 for y in range(chain.rows) for x in range(16)]
    assert scanned(rig, chain) == frame


@both
@pytest.mark.parametrize(
    "options",
    [
        {"rows": (6, 4, 7, 5), "refresh_hz": 1000},
        {"rows": (8, 4, 7, 5, 6), "decoder": 32, "refresh_hz": 200},
        {"rows": (6, 4, 5), "shift": 24, "refresh_hz": 200},
        {"rows": (4, 5, 6), "shift": 5, "row_on": 1, "dead_us": 0, "refresh_hz": 1000},
    ],
    ids=["any order", "decoder", "595s", "595 with no dead time"],
)
def test_each_kind_through_a_restart_to_deinit(rig, options):
    chain = start(rig, pwm_bits=8, **options)
    rig.breadboard.switches[chain].lag_ns = 1000 * options.get("dead_us", 1)  # No ghosts
    assert not any(any(cycle.light) for cycle in chain.cycles)
    show(rig, chain)
    rig.exec("m.dot_correction = 9")
    show(rig, chain, 1)
    rig.exec("m.deinit()")
    assert rig.is_dark(chain)
    assert rig.breadboard.switches[chain].on == []


@pytest.mark.only("sim")
@pytest.mark.parametrize("mhz", [125, 150])
def test_595s_at_12_bits_wire_themselves_and_survive_a_takeover(rig, mhz):
    rig.target.autowire = True
    source = constructor((6, 4, 5), shift=3, refresh_hz=1500)
    for _ in range(2):
        rig.exec(f"machine.freq({mhz}_000_000)\n{source}\nm.load({pattern(48)}); m.write()")
        (chain,) = rig.breadboard.chains
        assert scanned(rig, chain) == pattern(48)


@pytest.mark.only("sim")
@pytest.mark.parametrize(("dead_us", "ghosts"), [(0, True), (20, False)])
def test_dead_time_cures_the_ghosts_of_595s(rig, dead_us, ghosts):
    chain = start(rig, (4, 5, 6), shift=4, dead_us=dead_us)
    rig.breadboard.switches[chain].lag_ns = 20_000
    rig.exec("m[3, 1] = 4095; m.write()")
    rig.cycles(chain, 5)
    glow = chain.glow(rig.target.now_ns)
    assert [i for i, light in enumerate(glow) if light] == [3] * ghosts + [19]


@pytest.mark.only("sim")
@pytest.mark.slow
def test_595s_keep_step_after_ctrl_c_in_a_restart(rig):
    chain = start(rig, **SHIFT)
    for step in count(0, 5):
        rig.exec(f"m.dot_correction = {1 + step % 63}")
        if not rig.interrupt("m.write()", step):
            break
        show(rig, chain, step // 5)
    assert step > 60


@pytest.mark.only("pico")
def test_a_picture_too_large_for_the_ram(rig):
    free = rig.free_resources()
    for chips, size in (75, "1200 x 32 needs about 266 KB"), (60, "960 x 32 needs about 214 KB"):
        error = rig.error(constructor(range(4, 9), decoder=32, chips=chips, refresh_hz=50))
        assert error.startswith(f"MemoryError: a picture of {size}")
        assert rig.breadboard.driven[PINS["blank"]] == 1
        assert all(rig.breadboard.driven.get(pin) is None for pin in range(9))
    assert rig.free_resources() == free
