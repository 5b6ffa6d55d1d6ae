"""What a chain tells someone at the board's prompt."""

import pytest

from firmware import matrices
from rig import FAMILIES

families = pytest.mark.parametrize("part", FAMILIES)


def type_the_help(rig, on_rp2):
    screen = rig.exec("leds.help()")
    assert len(screen.splitlines()) < 24 and max(map(len, screen.splitlines())) < 80
    meant = screen if on_rp2 else screen.partition("# On an RP2040")[0]
    return "".join(rig.exec(line) for line in meant.splitlines()), screen


@pytest.mark.quick
@families
def test_each_line_of_the_help_can_be_typed(rig, part):
    chain = rig.start(part)
    printed, screen = type_the_help(rig, rig.eval("__import__('sys').platform") == "rp2")
    assert screen.startswith(f"# <{part}, 32 channels") and "no fault" in printed
    assert rig.shown(chain) == [1000] * 32


@pytest.mark.only("sim")
def test_the_help_is_loaded_only_when_called(rig):
    rig.start()
    is_loaded = "'tlc594x._core.help' in __import__('sys').modules"
    assert not rig.eval(is_loaded)
    rig.exec("leds.help()")
    assert rig.eval(is_loaded)


@matrices.both
def test_a_matrix_tells_of_its_x_and_y(rig):
    chain = matrices.start(rig)
    rig.exec("leds = m")
    lines = [line for line in rig.exec("m.help()").splitlines() if line.startswith("leds")]
    assert lines[0].startswith("leds[0, 0] = 4095")
    rig.exec("\n".join(lines))
    assert matrices.picture(rig, chain) == [1000] * 64


@families
def test_a_blanked_chain_says_so(rig, part):
    rig.start(part)
    lit = rig.exec("print(leds)")
    assert rig.exec("leds.blank(); print(leds)") == lit.replace("Hz>", "Hz, blanked>") != lit
    assert rig.exec("leds.unblank(); print(leds)") == lit


@pytest.mark.quick
def test_setting_a_rate_says_how_to_change_it(rig):
    rig.start()
    for name in "refresh_hz", "clock_hz", "pwm_bits":
        before = rig.eval(f"leds.{name}")
        assert rig.error(f"leds.{name} = 8").startswith("AttributeError: give refresh_hz= and")
        assert rig.eval(f"leds.{name}") == before


@pytest.mark.quick
def test_the_package_takes_no_other_name_for_a_module(rig):
    """MicroPython's dir() and Tab ask a module for every string that they know, such as these."""
    rig.exec("import sys, tlc594x; loaded = set(sys.modules)")
    for name in ".", "/", "", "pix", "pixels receive":
        assert not rig.eval(f"hasattr(tlc594x, {name!r})"), name
    assert rig.eval("set(sys.modules) == loaded")


@pytest.mark.only("sim")
def test_a_chain_with_a_width_of_the_users_has_no_x_and_y(rig):
    rig.start()
    rig.exec("leds.width = 8")
    assert "leds[0] = 4095" in type_the_help(rig, on_rp2=True)[1]
