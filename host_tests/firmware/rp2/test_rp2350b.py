"""The RP2350B, whose PIOs reach GPIO0-31 or GPIO16-47."""

import pytest

from firmware import matrices
from rig import Rig, pattern
from tlc594x_host.model.rows import RowWiring
from tlc594x_host.sim.circuit.breadboard import Breadboard, Wiring
from tlc594x_host.sim.rp2.port import Rp2Simulator

OLD, NEW = (1, 26, 1), (1, 27, 0)
HIGH_MATRIX = {"sclk": 16, "sin": 47, "gsclk": 40, "blank": 41, "xlat": 42, "mode": 5}
ROWS = (30, 31, 32, 33)


def rp2350b(release=NEW):
    return Rig(Rp2Simulator(Breadboard(), 150_000_000, mcu="RP2350B", version=release))


def bases(rig):
    return rig.eval("[rp2.PIO(i).gpio_base() is Pin(16) for i in range(3)]")


def test_the_stand_in_wraps_a_group_of_pins_as_micropython_does():
    rig = rp2350b()
    rig.exec("""
import rp2
@rp2.asm_pio(out_init=(rp2.PIO.OUT_HIGH,) * 4)
def idle():
    nop()
rp2.StateMachine(0, idle, out_base=Pin(30))
""")
    assert rig.breadboard.driven == {30: 1, 31: 1, 0: 1, 1: 1}
    assert "not within gpio_base" in rig.error("rp2.StateMachine(0, idle, out_base=Pin(32))")
    assert "EINVAL" in rig.error("rp2.PIO(0).gpio_base(16)")


@pytest.mark.parametrize(
    ("release", "part", "pins"),
    [
        (NEW, "TLC5941", {"gsclk": 47, "blank": 32, "xlat": 16}),
        (NEW, "TLC5941", {"blank": 31, "mode": 40}),
        (NEW, "TLC5942", {"gssclk": 33, "blank": 34, "xgslat": 35, "gssin": 20, "gssout": 46}),
        (NEW, "TLC5942", {"gssclk": 20, "gssin": 21, "gssout": 40}),  # Two PIOs, two bases
        (OLD, "TLC5941", {"gsclk": 30, "xlat": 31, "mode": 40, "xerr": 41}),
        (OLD, "TLC5942", {"gssclk": 30, "gssout": 31, "xdclat": 40}),
    ],
    ids=str,
)
def test_chains_on_high_pins(release, part, pins):
    rig = rp2350b(release)
    chain = rig.start(part, refresh_hz=3000, **pins)
    chain.open_leds = {17}
    rig.exec("import rp2; leds.fill(4095); leds.write(); time.sleep_ms(1)")
    assert rig.eval("list(leds.status().open_leds)") == [17]
    rig.show(pattern(32))
    assert rig.shown(chain) == pattern(32)
    assert rig.breadboard.driven.keys() <= {*rig.breadboard.wirings[0].pins.values()}
    levels = set()
    for pad in rig.target.chip.gpio:
        pad.add_listener(lambda state, _: levels.add(state.name))
    rig.exec("leds.deinit()")
    assert levels <= {"LOW", "HIGH"}  # None floats as the PIO's base goes back.
    assert (chain.breaches, bases(rig)) == ([], [False] * 3)


def test_rows_that_straddle_gpio31():
    rig = rp2350b()
    chain = rig.breadboard.connect(Wiring("TLC5941", 1, HIGH_MATRIX, RowWiring(ROWS)))
    rig.exec(matrices.constructor(ROWS, **HIGH_MATRIX) + f"\nm.load({pattern(64)}); m.write()")
    assert matrices.picture(rig, chain) == pattern(64)
    assert rig.breadboard.driven.keys() == {*HIGH_MATRIX.values(), *ROWS}
    assert chain.breaches == []


def test_a_low_and_a_high_chain_after_other_code_moved_every_pio():
    rig = rp2350b()
    rig.exec("import rp2\nfor i in range(3): rp2.PIO(i).gpio_base(16)")
    high = rig.start(name="high", refresh_hz=6000, gsclk=40, blank=41, xlat=42)
    low = rig.start(place=1, refresh_hz=6000)
    rig.show(pattern(32, 1), "high")
    rig.show(pattern(32))
    assert (rig.shown(high), rig.shown(low)) == (pattern(32, 1), pattern(32))


@pytest.mark.parametrize(
    ("release", "part", "pins", "message"),
    [
        (NEW, "TLC5941", {"xlat": 40}, "gsclk (GPIO6) and xlat (GPIO40) are too far apart"),
        (NEW, "TLC5942", {"gssout": 40}, "gssclk (GPIO6) and gssout (GPIO40) are too far apart"),
        (NEW, "Matrix", {}, "xlat (GPIO0) and rows[3] (GPIO33) are too far apart"),
        (OLD, "TLC5941", {"blank": 30}, "blank (GPIO30) needs MicroPython 1.27"),
        (OLD, "TLC5942", {"gssout": 32}, "gssout (GPIO32) needs MicroPython 1.27"),
        (OLD, "Matrix", {}, "rows[2] (GPIO32) needs MicroPython 1.27"),
    ],
    ids=str,
)
def test_pins_out_of_reach_are_refused_before_any_moves(release, part, pins, message):
    rig = rp2350b(release)
    matrix = part == "Matrix"
    assert message in rig.error(
        matrices.constructor(ROWS) if matrix else rig.constructor(part, **pins)
    )
    assert rig.breadboard.driven == {pins.get("blank", 19 if matrix else 7): 1}
