"""TLC5940(mode=None): VPRG and DCPRG are on ground, so the EEPROM sets the current."""

import pytest

from firmware.eeprom import start
from rig import pattern

SETTERS = [
    "leds.dot_correction = 5",
    "leds.dot_correction = [5] * 32",
    "leds.dot_correction[0] = 5",
    "leds.dot_correction[:2] = 5, 5",
    "leds.dot_correction.fill(5)",
]


def test_frames_show_at_the_chips_own_current_which_cannot_be_set(rig):
    chain = start(rig)
    assert not any(any(cycle.light) for cycle in chain.cycles)
    for setter in SETTERS:
        assert rig.error(setter).startswith("ValueError: with mode=None the dot correction is")
    rig.show(pattern(32))
    assert (rig.shown(chain), chain.dc) == (pattern(32), (63,) * 32)
    assert rig.eval("list(leds.dot_correction)") == [63] * 32
    assert rig.breadboard.driven.get(rig.pins("TLC5940")["mode"]) is None


@pytest.mark.only("sim")
@pytest.mark.parametrize(
    ("part", "options", "message"),
    [
        ("TLC5940", {"dot_correction": 9}, "the chip's own"),
        *((part, {}, "has no EEPROM") for part in ("TLC5941", "TLC5945", "TLC59401")),
    ],
)
def test_refusals_are_dark(rig, part, options, message):
    chain = rig.wire(part)
    assert message in rig.error(rig.constructor(part, mode=None, **options))
    assert rig.is_dark(chain)


def test_diagnostics_find_an_open_led(rig):
    chain = start(rig)
    chain.open_leds.add(20)
    rig.show([4095] * 32)
    assert rig.eval("leds.status().open_leds") == [20]
    report = rig.exec("print(leds.self_test())")
    assert "Chips found: 2" in report and "No current at channel 20." in report
    assert rig.shown(chain) == [4095] * 32


@pytest.mark.only("sim")
@pytest.mark.parametrize("bus", ["SPI", "SoftSPI"])
def test_a_cut_xlat_is_named_and_no_flags_are_made_up(rig, bus):
    chain = start(rig, bus=bus, refresh_hz=200)
    rig.show(pattern(32))
    rig.breadboard.cut(chain, "xlat")
    assert "Check XLAT" in rig.error("leds.status()")
    assert "Check XLAT" in rig.exec("print(leds.self_test())")


@pytest.mark.only("sim")
def test_the_simulator_wires_it_by_itself(rig):
    rig.target.autowire = True
    rig.target.python.modules.pop("tlc594x")
    rig.exec(f"import tlc594x; leds = {rig.constructor('TLC5940', mode=None)}")
    rig.show(pattern(32))
    [chain] = rig.breadboard.chains
    assert (rig.shown(chain), chain.dc) == (pattern(32), (63,) * 32)
