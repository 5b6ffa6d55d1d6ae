"""Pixels: colour orders, gamma, balance and neopixel's interface."""

from itertools import pairwise

import pytest

pytestmark = pytest.mark.only("sim", "pico")


def start(rig, options="", chips=1):
    chain = rig.start(chips=chips, refresh_hz=500)
    rig.exec(f"from tlc594x.pixels import Pixels; np = Pixels(leds, {options})")
    return chain


def test_a_neopixel_program_runs_with_only_its_constructor_changed(rig):
    chain = start(rig, "4")
    rig.exec("""
n = np.n
for i in range(n):
    for j in range(n):
        np[j] = (0, 0, 0)
    np[i % n] = (255, 255, 255)
    np.write()
np[0] = (255, 0, 128)
r, g, b = np[0]
np.write()
""")
    assert rig.eval("(r, g, b, len(np), np.bpp, np[-1])") == (255, 0, 128, 4, 3, (255, 255, 255))
    assert chain.gs == (4095, 0, round(4095 * (128 / 255) ** 2.2), *[0] * 6, *[4095] * 3, *[0] * 4)
    rig.exec("np.fill((0, 255, 0)); np.buf[2] = 255; np.write()")
    assert chain.gs[:6] == (0, 4095, 4095, 0, 4095, 0)


@pytest.mark.parametrize(
    ("options", "n", "channels"),
    [
        ("order='GRB'", 10, [28, 27, 29]),
        ("order='RGB' * 5 + '-'", 10, [28, 29, 30]),
        ("order='RRRRRGGGGGBBBBB-'", 10, [20, 25, 30]),
        ("order='WBGR'", 8, [31, 30, 29, 28]),
        ("3, 4", 3, [8, 9, 10, 11]),
        ("channels=[(9, 8, 7), (31, 0, 5), (1, 2, 3)]", 3, [1, 2, 3]),
    ],
)
def test_orders_and_maps(rig, options, n, channels):
    chain = start(rig, options, chips=2)
    colour = (1, 2, 3, 4)[: len(channels)]  # The lowest steps map to themselves.
    rig.exec(f"np[-1] = {colour}; np.write()")
    assert rig.eval("np.n") == n
    assert {i: gs for i, gs in enumerate(chain.gs) if gs} == dict(
        zip(channels, colour, strict=True)
    )


@pytest.mark.quick
def test_gamma_keeps_every_step_distinct_and_spare_outputs_their_own(rig):
    chain = start(rig, "86, gamma=2.8", chips=17)
    rig.exec("leds[270] = 77; np.load(bytes(range(256)) + b'\\0\\0'); np.write()")
    curve = chain.gs[:256]
    assert (curve[0], curve[255], chain.gs[270]) == (0, 4095, 77)
    assert all(a < b for a, b in pairwise(curve))
    assert curve[200] == pytest.approx(4095 * (200 / 255) ** 2.8, abs=1)


def test_balance_and_brightness_scale_the_light_not_the_colours(rig):
    chain = start(rig, "balance=(1, 0.5, 0.25)")
    rig.exec("np[0] = (255, 255, 255); np[1] = (1, 1, 0); np.brightness = 0.5; np.write()")
    assert chain.gs[:6] == (2048, 1024, 512, 1, 1, 0)
    assert rig.eval("np[0]") == (255, 255, 255)


def test_bad_input(rig):
    chain = start(rig)
    rig.exec("np.fill((1, 2, 3))")
    for source, message in [
        ("np[0] = (9, 9, 256)", "0..255, not 256"),
        ("np[0] = (9, 9)", "needs 3 values"),
        ("np[5] = (9, 9, 9)", "IndexError: pixel must be in -5..4, not 5"),
        ("np.fill((9, 0.5, 9))", "not 0.5"),
        ("np.load(bytes(16))", "expected 15 bytes, not 16"),
        ("np.load([9] * 14 + [-1])", "not -1"),
        ("np.brightness = 1.5", "brightness must be 0..1, not 1.5"),
        ("np.balance = (0.5, 2, 1)", "balance must be 0..1, not 2"),
        ("Pixels(leds, 6)", "n must be an integer in 1..5, not 6"),
        ("Pixels(leds, order='RGX')", "not 'RGX'"),
        ("Pixels(leds, channels=[(0, 1, 1)])", "channel 1 is used twice"),
        ("Pixels(leds, channels=[(0, 1, 16)])", "not 16"),
    ]:
        assert message in rig.error(source), source
    rig.exec("np.write()")
    assert chain.gs == (1, 2, 3) * 5 + (0,)
