"""Fades. Most tests set the clock by hand, on the board."""

from array import array
from math import sqrt
from random import Random

import pytest

pytestmark = pytest.mark.only("sim", "pico")


@pytest.fixture(autouse=True)
def real_clock_afterwards(rig):
    """Later tests get the same emulated Pico."""
    yield
    rig.exec("import time, tlc594x.fades; tlc594x.fades.ticks_ms = time.ticks_ms")


def start(rig, now=0, linear=False):
    chain = rig.start(chips=1, refresh_hz=2000)
    rig.exec(f"""
import tlc594x.fades
clock = [{now}]
tlc594x.fades.ticks_ms = lambda: clock[0] % 2**30
fades = tlc594x.fades.Fades(leds, linear={linear})
def after(ms):
    clock[0] += ms
    going = fades.update()
    return going, leds[:3]
""")
    return chain


@pytest.mark.parametrize("now", [0, 2**30 - 300])
def test_even_to_the_eye_by_the_clock_and_exact_at_the_end(rig, now):
    chain = start(rig, now)
    rig.exec("leds[1] = 4095; leds[2] = 1234; fades.start((0, 1), (4095, 7), 1000)")
    assert rig.eval("after(0)") == (2, [0, 4095, 1234])
    for ms, elapsed in ((250, 0.25), (250, 0.5), (499, 0.999)):
        roots = elapsed * 4095**0.5, 4095**0.5 + elapsed * (7**0.5 - 4095**0.5)
        expected = [*(root**2 for root in roots), 1234]
        assert rig.eval(f"after({ms})") == (2, pytest.approx(expected, abs=1.5))
    assert rig.eval("after(5000)") == (0, [4095, 7, 1234])
    assert rig.shown(chain)[:3] == [4095, 7, 1234]
    before = chain.latches
    assert rig.eval("after(1)")[0] == 0
    rig.cycles(chain, 2)
    assert chain.latches == before


def test_a_linear_crossfade_keeps_its_sum_and_ends_exactly(rig):
    start(rig, 2**30 - 150, linear=True)
    rig.exec("leds[0] = 3000; fades.start([0, 1], [0, 3000], 400); fades.start(2, 4095, 2**29 - 1)")
    for step in range(1, 8):
        going, (down, up, _) = rig.eval("after(57)")
        assert (going, up) == (3, 3000 * 57 * step // 400) and down + up in (2999, 3000)
    assert rig.eval("after(1)") == (1, [0, 3000, 0])
    assert rig.eval("after(2**28 - 400)") == (1, [0, 3000, 2047])


@pytest.mark.parametrize("gamma", [1, 2.2, 4])
def test_a_linear_fade_of_pixels_moves_their_light_evenly(rig, gamma):
    start(rig)
    rig.exec(f"""
from tlc594x.pixels import Pixels
pixels = Pixels(leds, gamma={gamma})
pixels[0] = 255, 0, 77
fades = tlc594x.fades.Fades(pixels, linear=True)
fades.start(0, (0, 255, 77), 400)
""")
    steady = rig.eval("after(0)")[1][2]
    for quarter in 1, 2, 3:
        red, green, blue = rig.eval("after(100)")[1]
        expected = 4095 * (4 - quarter) / 4, 4095 * quarter / 4
        assert (red, green) == pytest.approx(expected, abs=1) and blue == steady
    assert rig.eval("(after(100)[0], pixels[0])") == (0, (0, 255, 77))


@pytest.mark.only("pico")
@pytest.mark.parametrize("target", ["leds", "Pixels(leds)"])
def test_a_linear_fade_allocates_nothing(rig, target):
    rig.start(chips=1, refresh_hz=500)
    rig.exec(f"""
from tlc594x.fades import Fades
from tlc594x.pixels import Pixels
fades = Fades({target}, linear=True)
fades.start(range(5), {(9, 9, 9) if "P" in target else 9}, 9000)
def heap():
    fades.update(); time.sleep_ms(5)
    before = gc.mem_alloc()
    fades.update()
    return gc.mem_alloc() - before
""")
    assert rig.eval("heap()") == 0


def test_long_and_instant_fades_retargeting_and_cancelling(rig):
    start(rig)
    rig.exec(
        "fades.start(0, 4095, 2**29 - 1); fades.start(1, 9, 0); fades.start(2, 4095, 2**29 - 1)"
    )
    assert rig.eval("after(2**28)") == (2, [1023, 9, 1023])
    rig.exec("fades.start(0, 0, 100); fades.cancel(2)")
    assert rig.eval("(after(0), after(50), fades.fading(0))") == (
        (1, [1023, 9, 1023]),
        (1, [255, 9, 1023]),
        True,
    )
    rig.exec("fades.cancel()")
    assert rig.eval("(after(50), fades.fading(0))") == ((0, [255, 9, 1023]), False)


def test_bad_input_starts_nothing(rig):
    start(rig)
    for arguments, message in [
        ("(0, 16), 5, 9", "channel must be an integer in 0..15, not 16"),
        ("(0, 1), (5, 4096), 9", "not 4096"),
        ("(0, 1), (5,), 9", "expected 2 targets, not 1"),
        ("0, 5, -1", "ms must be"),
        ("0, 0.5, 9", "not 0.5"),
        ("range(17), 5, 9", "not 16"),
        ("range(-1, 3), 5, 9", "not -1"),
        ("[0, None], 5, 9", "not None"),
        ("[0, 1], [5, 2**16 + 5], 9", "not 65541"),
        ("[0, 1], [5, None], 9", "target must be an integer in 0..4095, not None"),
    ]:
        assert message in rig.error(f"fades.start({arguments})")
    assert rig.eval("after(99)") == (0, [0, 0, 0])


def test_as_an_asyncio_task_on_the_real_clock(rig):
    chain = rig.start(chips=1)
    rig.exec("""
import asyncio, tlc594x.fades
fades = tlc594x.fades.Fades(leds)
async def main():
    task = asyncio.create_task(fades.run(5))
    fades.start(range(16), 3000, 40)
    await asyncio.sleep_ms(60)
    task.cancel()
asyncio.run(main())
""")
    levels = [gs[15] for gs in chain.latched]
    assert levels == sorted(levels) and len(set(levels)) > 4 and chain.gs == (3000,) * 16


def root(level):
    """As a board's floats have it."""
    return int(array("f", [sqrt(level << 18)])[0]) + 1


def test_every_level_has_its_root(rig):
    levels = [0, 1, 255, 1023, 1024, 2642, 4095] if rig.emulated else range(4096)
    rig.exec("""
from tlc594x._drawing.fading import plan
from math import sqrt
def roots(level):
    fade, levels = array("i", bytes(16)), array("H", [level])
    plan(0, 0, fade, -1, array("H", [0]), levels, 0, levels, 0, 0, 1, False)
    return fade[2]
""")
    assert rig.eval(f"[roots(level) for level in {levels}]") == [root(i) * 0x10001 for i in levels]
    if rig.emulated:
        assert rig.eval(f"[int(sqrt(i << 18)) + 1 for i in {levels}]") == list(map(root, levels))


@pytest.mark.parametrize("seed", range(2))
def test_random_fades_match_a_plain_reference(rig, seed):
    start(rig)
    random, now, fades = Random(seed), 0, {}
    frame = [random.getrandbits(random.randint(1, 12)) for _ in range(16)]
    rig.exec(f"leds.load({frame})")
    some = random.sample(range(16), 5)
    for channels in 7, range(16), range(14, 2, -3), range(0), some, tuple(some), bytes(some):
        chosen = [channels] if channels == 7 else list(channels)
        targets, ms = [random.getrandbits(12) for _ in chosen], random.randrange(200)
        given = random.choice([f"{targets}", f"array('H', {targets})", "99"])
        targets = [99] * len(chosen) if given == "99" else targets
        for channel, target in zip(chosen, targets, strict=True):
            fades[channel] = now, ms, root(frame[channel]), target
        cancelled, step = random.sample(range(16), 2), random.randrange(60)
        rig.exec(f"fades.start({channels}, {given}, {ms}); fades.cancel(iter({cancelled}))")
        now += step
        for channel, (began, ms, first, target) in list(fades.items()):
            if channel in cancelled:
                del fades[channel]
            elif now - began >= ms:
                frame[channel] = fades.pop(channel)[3]
            else:
                frame[channel] = (first + (root(target) - first) * (now - began) // ms) ** 2 >> 18
        state = f"(after({step})[0], list(leds), [i for i in range(16) if fades.fading(i)])"
        assert rig.eval(state) == (len(fades), frame, sorted(fades))


def start_pixels(rig, options=""):
    chain = start(rig)
    rig.exec(f"""
from tlc594x.pixels import Pixels
np = Pixels(leds, {options})
fades = tlc594x.fades.Fades(np)
""")
    return chain


@pytest.mark.parametrize(
    ("options", "colour"),
    [("order='GRB-', brightness=0.5", (255, 64, 0)), ("order='WRGB'", (255, 64, 0, 201))],
)
def test_a_colour_fades_evenly_and_ends_as_if_it_were_set(rig, options, colour):
    chain, first = start_pixels(rig, options), (5, 64, 200, 1)[: len(colour)]
    rig.exec(f"np.fill({first}); np[3] = {colour}; np.write()")
    expected = rig.shown(chain)
    rig.exec(f"np.fill({first}); fades.start(3, {colour}, 1000)")
    for share in 0.25, 0.5, 0.75:
        between = [a + (b - a) * share for a, b in zip(first, colour, strict=True)]
        assert rig.eval("(after(250)[0], np[3])") == (1, pytest.approx(between, abs=0.5))
    assert rig.eval("(after(250)[0], np[3], np[2], fades.fading(3))") == (0, colour, first, False)
    assert list(rig.cycles(chain, 2)[1].gs) == expected


def test_pixels_fade_by_place_and_to_a_colour_each(rig):
    start_pixels(rig, "n=4, width=2, serpentine=True")
    rig.exec("""
fades.start((0, 1), (1, 2, 3), 0)
fades.start([0, (1, 0)], [(4, 5, 6), b"abc"], 9)
fades.start(2, (200, 200, 200), 18)
after(9)
fades.cancel((1, 1))
after(9)
""")
    assert rig.eval("list(np)") == [(4, 5, 6), (97, 98, 99), (100, 100, 100), (1, 2, 3)]
    for arguments, message in [
        ("4, (1, 2, 3), 9", "pixel must be an integer in 0..3, not 4"),
        ("(2, 0), (1, 2, 3), 9", "outside this grid"),
        ("0, -1, 9", "a colour must be an integer in 0..16777215, not -1"),
        ("0, (1, 2), 9", "a colour needs 3 values"),
        ("0, (1, 2, 256), 9", "not 256"),
        ("range(3), [(1, 2, 3)] * 2, 9", "expected 3 colours, not 2"),
    ]:
        assert message in rig.error(f"fades.start({arguments})")
    assert rig.eval("after(1)[0]") == 0


def test_colour_fades_of_equal_length_keep_their_own_start(rig):
    start_pixels(rig)
    rig.exec("for pixel in range(3): fades.start(pixel, (200, 0, 100), 400); after(100)")
    assert rig.eval("np[:3]") == [(150, 0, 75), (100, 0, 50), (50, 0, 25)]
    assert rig.eval("[after(100)[0] for _ in range(3)]") == [2, 1, 0]


@pytest.mark.parametrize("linear", [False, True])
@pytest.mark.parametrize(
    ("options", "first", "last"),
    [
        ("gamma=1", (0, 0, 0), (4, 2, 1)),
        ("gamma=2.2", (255, 201, 0), (254, 200, 3)),
        ("gamma=4, bpp=4, brightness=0.25", (0, 9, 250, 255), (5, 0, 253, 252)),
        ("gamma=1, bpp=1", 3, 0),
    ],
)
def test_a_slow_fade_of_pixels_leaves_out_no_level(rig, options, first, last, linear):
    start_pixels(rig, options)
    ends = [rig.eval(f"(np.fill({end}), np.write(), leds[:np.bpp])[2]") for end in (last, first)]
    rig.exec(f"fades = tlc594x.fades.Fades(np, linear={linear}); fades.start(0, {last}, 100)")
    shown = rig.eval("[(after(min(step, 1)), leds[:np.bpp])[1] for step in range(101)]")
    for levels, end, begin in zip(zip(*shown, strict=True), *ends, strict=True):
        assert list(levels) == sorted(levels, reverse=end < begin)
        assert set(levels) == set(range(min(begin, end), max(begin, end) + 1))
    assert rig.eval("np[0]") == last


@pytest.mark.parametrize("linear", [False, True])
def test_a_fade_of_pixels_shows_the_nearest_level(rig, linear):
    start_pixels(rig)
    rig.exec(f"np[0] = 1, 0, 0; fades = tlc594x.fades.Fades(np, linear={linear})")
    rig.exec("fades.start(0, (0, 1, 0), 100)")
    assert rig.eval("[after(ms)[1] for ms in (1, 47, 4, 47)]") == [[1, 0, 0]] * 2 + [[0, 1, 0]] * 2


@pytest.mark.parametrize("linear", [False, True])
def test_a_level_between_two_colours_lasts_until_it_is_drawn_over_or_cancelled(rig, linear):
    start_pixels(rig, "gamma=1")
    rig.exec(f"fades = tlc594x.fades.Fades(np, linear={linear}); fades.start(0, (1, 2, 0), 160)")
    assert rig.eval("after(40)") == (1, [4, 8, 0])
    for source, levels in [
        ("np[1] = 0xFFFFFF; np.write()", [4, 8, 0]),
        ("np.brightness = 0.5; np.write()", [2, 4, 0]),
        ("np.brightness = 1; other = tlc594x.fades.Fades(np); other.start(1, 0, 9)", [2, 4, 0]),
        ("other.update(); clock[0] += 9; other.update()", [4, 8, 0]),
        ("clock[0] -= 9; fades.start(0, (1, 2, 0), 120); after(0)", [4, 8, 0]),
        ("after(10)", [5, 10, 0]),
        ("np.fill(0); np.write()", [0, 0, 0]),
        ("np.fill((1, 1, 0)); np.write()", [16, 16, 0]),
        ("after(10)", [6, 12, 0]),
        ("fades.cancel(); np.write()", [16, 16, 0]),
    ]:
        rig.exec(source)
        assert rig.eval("leds[:3]") == pytest.approx(levels, abs="after(10)" in source), source
    assert rig.eval("(after(10)[0], np[0])") == (0, (1, 1, 0))


def test_cancelling_keeps_a_colour_that_was_just_drawn(rig):
    start_pixels(rig)
    rig.exec("fades.start(0, (200, 0, 0), 1000); after(501); np[0] = 101, 0, 0; fades.cancel(0)")
    assert rig.eval("np[0]") == (101, 0, 0)


@pytest.mark.only("pico")
def test_a_fade_of_colours_needs_no_heap(rig):
    start_pixels(rig)
    rig.exec("""
import micropython
tlc594x.fades.ticks_ms = time.ticks_ms
fades.start(range(5), (255, 64, 0), 20)
micropython.heap_lock()
try:
    while fades.update():
        fades.fading(4)
finally:
    micropython.heap_unlock()
""")
    assert rig.eval("np[4]") == (255, 64, 0)
