"""Pixels: colour orders, gamma, balance and neopixel's interface."""

from itertools import pairwise
from math import ceil
from random import Random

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


def test_only_plain_integers_are_colours_and_a_bad_one_changes_nothing(rig):
    start(rig)
    rig.exec("rgbw = Pixels(leds, bpp=4); np.fill((1, 2, 3)); rgbw.fill((1, 2, 3, 4))")
    for bad in "1.0", "None", "-1", "256", "2**32 + 1":
        for source in (
            f"np[1] = (9, 9, {bad})",
            f"np[1] = [{bad}, 9, 9]",
            f"rgbw[1] = (9, 9, 9, {bad})",
            f"np.fill((9, {bad}, 9))",
            f"np.load([9] * 14 + [{bad}])",
        ):
            assert f"must be an integer in 0..255, not {eval(bad)}" in rig.error(source), source
    assert "TypeError" in rig.error("np[0] = iter((9, 9, 9))")
    assert "needs 4 values" in rig.error("rgbw[0] = (9, 9, 9)")
    assert "pixel must be in -5..4, not -6" in rig.error("np[-6]")
    assert rig.eval("(list(np.buf), list(rgbw.buf))") == ([1, 2, 3] * 5, [1, 2, 3, 4] * 4)


@pytest.mark.parametrize("seed", range(2))
def test_random_use_matches_a_plain_reference(rig, seed):
    random, colours = Random(seed), "RGBW"[: 3 + seed % 2]
    order = [*colours, *random.choices(colours + "-", k=random.randrange(4))]
    order = "".join(random.sample(order, len(order)))
    places = ([i for i in range(32) if order[i % len(order)] == c] for c in colours)
    routes = list(zip(*places, strict=False))
    start(rig, f"order={order!r}, gamma=1", chips=2)
    assert rig.eval("np.channels") == routes

    def colour():
        return tuple(random.randbytes(len(colours)))

    for kind in "bytes", "list", "lambda v: array('i', v)", "lambda v: memoryview(bytes(v))":
        model = [colour() for _ in routes]
        program = [f"np.load(({kind})({[value for pixel in model for value in pixel]}))"]
        if random.random() < 0.3:
            model = [colour()] * len(routes)
            program.append(f"np.fill({model[0]})")
        for form in tuple, list, bytes:
            index = random.randrange(-len(routes), len(routes))
            model[index] = colour()
            program.append(f"np[{index}] = {form(model[index])}")
        brightness, *balance = (random.randint(0, 64) for _ in "*" + colours)  # Exact as floats
        program.append(f"np.brightness = {brightness / 64}")
        program.append(f"np.balance = {[share / 64 for share in balance]}")
        rig.exec("; ".join([*program, "np.write()"]))
        frame = [0] * 32
        for route, pixel in zip(routes, model, strict=True):
            for channel, value, share in zip(route, pixel, balance, strict=True):
                frame[channel] = ceil(round(4095 * value / 255) * share * brightness / 4096)
        assert rig.eval("([np[i] for i in range(-np.n, np.n)], list(leds))") == (model * 2, frame)


@pytest.mark.only("pico")
def test_setting_a_pixel_takes_no_heap(rig):
    start(rig)
    rig.exec("""
def heap(colour):
    before = gc.mem_alloc()
    np[-1] = colour
    np.fill(colour)
    return gc.mem_alloc() - before
heap((0, 0, 0))
""")
    assert rig.eval("[heap(c) for c in ((1, 2, 255), [1, 2, 255], 0xFF4000)]") == [0, 0, 0]


def test_order_moves_the_colours_as_neopixels_does(rig):
    chain = rig.start(chips=1, refresh_hz=2000)
    rig.exec("""
from tlc594x.pixels import Pixels
class Grb(Pixels):
    ORDER = (1, 0, 2, 3)
np = Grb(leds, 2)
np[1] = (1, 2, 3)
np.write()
""")
    assert rig.eval("(Pixels.ORDER, np[1])") == ((0, 1, 2, 3), (1, 2, 3))
    assert rig.shown(chain)[3:6] == [2, 1, 3]
    rig.exec("np.ORDER = (2, 0, 1, 3); np.write()")
    assert rig.shown(chain)[3:6] == [2, 3, 1]
    assert rig.eval("np.channels") == [(2, 0, 1), (5, 3, 4)]
    assert "ORDER must start with 0..2" in rig.error("np.ORDER = (0, 1, 3, 2); np.write()")


@pytest.mark.parametrize("bpp", [3, 4])
def test_a_colour_may_be_one_number(rig, bpp):
    rig.start(chips=1, refresh_hz=2000)
    rig.exec(f"""
from tlc594x.pixels import Pixels
from tlc594x.fades import Fades
np = Pixels(leds, 4, {bpp})
np.fill(0x010203); np[1] = 0xFF4000
fades = Fades(np); fades.start(2, 0x0000FF, 0); fades.update()
""")
    expected = [(1, 2, 3, 0), (255, 64, 0, 0), (0, 0, 255, 0), (1, 2, 3, 0)]
    assert rig.eval("np[:]") == [colour[:bpp] for colour in expected]
    rig.exec("fades.start([0, 3], [0x100000, 0x002000], 0); fades.update()")
    assert rig.eval("np[::3]") == [(16, 0, 0, 0)[:bpp], (0, 32, 0, 0)[:bpp]]


def test_slices_work_as_in_a_list_and_bad_ones_change_nothing(rig):
    rig.start(chips=1, refresh_hz=2000)
    rig.exec("from tlc594x.pixels import Pixels; np = Pixels(leds)")
    model = [(0, 0, 0)] * 5
    for turn, part in enumerate([":", "1:3", "::2", "-2:", "::-1", "3:1", "2:99"], 1):
        colours = [(turn, i, 7) for i in range(len(eval(f"model[{part}]")))]
        exec(f"model[{part}] = colours")
        rig.exec(f"np[{part}] = {colours}")
        assert rig.eval(f"(np[:], np[{part}])") == (model, colours)
    for source, message in [
        ("np[:2] = [(1, 2, 3)]", "needs a list of 2 colours"),
        ("np[:3] = (255, 64, 0)", "not the one colour (255, 64, 0)"),
        ("np[:2] = 0xFF0000", "needs a list of 2 colours"),
        ("np[:2] = [(1, 2, 3), (1, 2, 256)]", "not 256"),
        ("np[0] = 0x1000000", "a colour must be"),
        ("np.fill(-1)", "a colour must be"),
    ]:
        assert message in rig.error(source)
        assert rig.eval("np[:]") == model
