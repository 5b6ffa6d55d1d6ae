"""hsv(), scale() and shift(), against colorsys and plain lists."""

import colorsys

import pytest

from rig import pattern

pytestmark = pytest.mark.only("sim", "pico")

# Each target, and how to read it as rows as one faces it
GRID = "[[target[x, y] for x in range(3)] for y in range(4)]"
TARGETS = {
    "leds": "[list(target)]",
    "Pixels(leds, 7)": "[target[:]]",
    "Pixels(leds, 5, 4)": "[target[:]]",
    "Pixels(leds, 12, width=3, serpentine=True)": GRID,
    "Pixels(leds, 12, 4, width=3, rotate=90, mirror=True)": GRID,
}


@pytest.fixture(autouse=True)
def imports(rig):
    rig.exec("from tlc594x.effects import hsv, scale, shift; from tlc594x.pixels import Pixels")


def shifted(row, by, wrap):
    dark = 0 if isinstance(row[0], int) else (0,) * len(row[0])
    sources = [(x - by) % len(row) if wrap else x - by for x in range(len(row))]
    return [row[x] if 0 <= x < len(row) else dark for x in sources]


def check_shifts(rig, rows, fill):
    rig.exec(fill)
    before = rig.eval(rows)
    width = len(before[0])
    for by in 0, 1, 2, -1, -2, width, -width, width + 1, -width - 2:
        for wrap in False, True:
            rig.exec(f"{fill}; shift(target, {by}, {wrap})")
            assert rig.eval(rows) == [shifted(row, by, wrap) for row in before], (by, wrap)


def test_hsv_is_the_usual_wheel(rig):
    cases = [(h, s, v) for h in range(-7, 300, 13) for s in (0, 100, 255) for v in (0, 77, 255)]
    for (h, s, v), found in zip(cases, rig.eval(f"[hsv(*c) for c in {cases}]"), strict=True):
        assert found == pytest.approx(colorsys.hsv_to_rgb(h % 256 / 256, s / 255, v), abs=2)
    assert rig.eval("(hsv(0), hsv(9, 0), hsv(9, 9, 0))") == ((255, 0, 0), (255,) * 3, (0, 0, 0))


@pytest.mark.parametrize("target", TARGETS)
def test_shift_moves_each_row_as_one_faces_it(rig, target):
    rig.start(chips=3, refresh_hz=100)
    rig.exec(f"target = {target}")
    data = pattern(48) if target == "leds" else "bytes(range(1, 1 + len(target.buf)))"
    check_shifts(rig, TARGETS[target], f"target.load({data})")


def test_a_matrix_is_shifted_by_rows_and_scaled_whole(rig):
    rig.exec("""
from tlc594x.matrix import Matrix
target = Matrix(tlc594x.TLC5941, rows=(4, 5), sclk=2, sin=3, gsclk=18, blank=19, xlat=0, mode=1)
""")
    rows = "[[target[x, y] for x in range(16)] for y in range(2)]"
    check_shifts(rig, rows, f"target.load({pattern(32)})")
    rig.exec("target.fill(1000); scale(target, 0.9)")
    assert rig.eval(rows) == [[900] * 16] * 2


def test_scale_dims_to_the_share_and_ends_dark(rig):
    rig.start(chips=1, refresh_hz=2000)
    levels = [4095, 1, *pattern(14)]
    for factor in 0, 1e-9, 0.25, 0.9, 0.99999, 1, 1.0:
        rig.exec(f"leds.load({levels}); scale(leds, {factor})")
        assert rig.eval("list(leds)") == pytest.approx([x * factor for x in levels], abs=1)
        assert rig.eval("leds[1]") == (factor == 1)
    rig.exec("np = Pixels(leds); np.fill((200, 100, 1)); scale(np, 0.5)")
    assert rig.eval("np[:]") == [(100, 50, 0)] * 5
    rig.exec("for _ in range(100): scale(np, 0.999)")
    assert rig.eval("np[:]") == [(0, 0, 0)] * 5


def test_bad_input_changes_nothing(rig):
    rig.start(chips=1, refresh_hz=2000)
    rig.exec("leds.fill(7)")
    for source, message in [
        ("scale(leds, 1.5)", "factor must be 0..1, not 1.5"),
        ("scale(leds, float('nan'))", "factor must be 0..1"),
        ("shift(leds, 0.5)", "by must be an integer"),
        ("shift([1, 2])", "must be a chain, a Matrix or Pixels, not list"),
        ("hsv(0.5)", "hsv() takes integers, not (0.5, 255, 255)"),
        ("from tlc594x.fades import Fades; scale(Fades(leds), 1)", "or Pixels, not Fades"),
        ("hsv(0, 256)", "saturation must be an integer in 0..255"),
        ("hsv(0, 0, -1)", "value must be an integer in 0..255"),
        ("np = Pixels(leds); np.buf.append(0); shift(np)", "buf must stay 15 bytes"),
    ]:
        assert message in rig.error(source)
    assert rig.eval("list(leds)") == [7] * 16


@pytest.mark.only("sim")
@pytest.mark.parametrize("source", ["scale(np, 0.5)", "shift(np)", "np[:] = [0x010101] * 5"])
def test_a_callback_sees_all_of_a_change_or_none(rig, source):
    rig.start(chips=1, refresh_hz=2000)
    rig.exec("np = Pixels(leds); seen = []")
    fill = "np.load(bytes(range(10, 25)))"
    rig.exec(f"{fill}; before = np[:]; {source}; after = np[:]")
    for step in range(rig.count_steps(source)):
        rig.exec(fill)
        rig.at_step(source, step, lambda: rig.target.callback(rig.exec, "seen.append(np[:])"))
    assert rig.eval("[each for each in seen if each not in (before, after)]") == []


@pytest.mark.only("pico")
def test_they_take_no_heap(rig):
    rig.start(chips=1, refresh_hz=2000)
    rig.exec("""
def heap(target):
    before = gc.mem_alloc()
    scale(target, 0.9)
    shift(target)
    shift(target, -1, wrap=True)
    return gc.mem_alloc() - before
targets = leds, Pixels(leds), Pixels(leds, width=2)
heap(leds)
""")
    assert rig.eval("[heap(target) for target in targets]") == [0, 0, 0]
