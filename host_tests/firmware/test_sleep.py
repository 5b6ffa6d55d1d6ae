"""Sleeping dark, and coming back."""

import pytest

from rig import FAMILIES, pattern

families = pytest.mark.parametrize("part", FAMILIES)


def longest_light_ms(chain):
    return max(max(cycle.on_ns) for cycle in chain.cycles) / 1e6


@pytest.fixture
def at_125_mhz_again(rig):
    yield
    if rig.emulated:
        rig.exec("machine.freq(125_000_000)")


@families
def test_lightsleep_is_dark_and_the_picture_returns(rig, part, at_125_mhz_again):
    """At 24 MHz, an RP2's SPI would wake too fast for the chips."""
    chain = rig.start(part, baudrate=24_000_000, refresh_hz=2000)
    rig.exec("from tlc594x.sleep import lightsleep")
    rig.exec("leds.fill(4095); leds.write(wait=False); lightsleep(10)")
    assert rig.shown(chain) == [4095] * 32
    assert longest_light_ms(chain) < 1
    rig.exec("leds.dot_correction = 9")
    rig.show(pattern(32))
    assert (rig.shown(chain), chain.dc) == (pattern(32), (9,) * 32)


@pytest.mark.only("sim", "pico")
def test_a_changed_system_clock_is_set_again(rig, at_125_mhz_again):
    rig.exec("machine.freq(96_000_000)")
    chain = rig.start(baudrate=24_000_000, refresh_hz=4500)
    rig.exec("from tlc594x import sleep; sleep.lightsleep(5)")
    rig.show(pattern(32))
    rig.cycles(chain, 3)
    assert chain.refresh_hz == pytest.approx(rig.eval("leds.refresh_hz"), rel=1e-3)


@pytest.mark.only("sim")
def test_every_chain_sleeps_dark_and_a_blanked_one_stays_so(rig):
    chain, blanked = rig.start(), rig.start(place=1, name="other")
    rig.exec("for each in leds, other: each.fill(4095); each.write()")
    rig.exec("other.blank(); from tlc594x import sleep; sleep.lightsleep(10)")
    assert rig.is_dark(blanked)
    assert rig.shown(chain) == [4095] * 32
    assert longest_light_ms(chain) < 1.1


@pytest.mark.only("sim")
def test_a_matrix_does_not_sleep_on_one_row(rig):
    rig.target.autowire = True
    rig.exec("""
from tlc594x.matrix import Matrix
from tlc594x.sleep import lightsleep
m = Matrix(
    tlc594x.TLC5941, sclk=2, sin=3, gsclk=6, blank=7, xlat=8, mode=9, rows=(10, 11), refresh_hz=1000
)
m.fill(4095); m.write(); lightsleep(10)
""")
    [chain] = rig.breadboard.chains
    assert rig.shown(chain) == [4095] * 16
    assert longest_light_ms(chain) < 1


@pytest.mark.only("sim", "esp32")
def test_deepsleep_is_dark(rig):
    chain = rig.start()
    rig.exec("leds.fill(4095); leds.write(); time.sleep_us(300)")
    with pytest.raises(SystemExit):
        rig.exec("from tlc594x import sleep; sleep.deepsleep(50)")
    assert longest_light_ms(chain) < 1.1
    assert not chain.lit()


@pytest.mark.only("sim")
def test_the_picture_returns_if_the_sleep_fails(rig):
    chain = rig.start()
    rig.show(pattern(32))
    assert "too long" in rig.error("from tlc594x import sleep; sleep.lightsleep(10**7)")
    assert rig.shown(chain) == pattern(32)
