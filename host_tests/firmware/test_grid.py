"""Pixels with a width: layouts, [x, y] and blit()."""

import pytest
from PIL import Image

pytestmark = pytest.mark.only("sim", "pico")

# The strip's pixel at each place of a grid 3 wide and 4 high, as one faces it
LAYOUTS = {
    "": "012 345 678 9ab",
    "mirror=True": "210 543 876 ba9",
    "rotate=90": "840 951 a62 b73",
    "rotate=90, mirror=True": "048 159 26a 37b",
    "rotate=180": "ba9 876 543 210",
    "rotate=180, mirror=True": "9ab 678 345 012",
    "rotate=270": "37b 26a 159 048",
    "rotate=270, mirror=True": "b73 a62 951 840",
    "serpentine=True": "012 543 678 ba9",
    "serpentine=True, mirror=True": "210 345 876 9ab",
    "serpentine=True, rotate=90": "870 961 a52 b43",
    "serpentine=True, rotate=90, mirror=True": "078 169 25a 34b",
    "serpentine=True, rotate=180": "9ab 876 345 210",
    "serpentine=True, rotate=180, mirror=True": "ba9 678 543 012",
    "serpentine=True, rotate=270": "34b 25a 169 078",
    "serpentine=True, rotate=270, mirror=True": "b43 a52 961 870",
}
BLACK, WHITE = (0, 0, 0), (255, 255, 255)


def start(rig, options):
    chain = rig.start(chips=3, refresh_hz=100)
    rig.exec(f"""
import framebuf
from tlc594x.pixels import Pixels
def picture(width, colours):
    return framebuf.FrameBuffer(array("H", colours), width, len(colours) // width, framebuf.RGB565)
np = Pixels(leds, {options})
""")
    return chain


def colours(rig):
    return rig.eval("[np[i] for i in range(len(np))]")


@pytest.mark.only("sim")  # Sixteen gamma tables take the emulator a minute.
def test_every_layout(rig):
    start(rig, "")
    rig.exec("""
def survey(np):
    places = [(x, y) for y in range(np.height) for x in range(np.width)]
    np.load(bytes([i // 3 for i in range(36)]))
    read = [np[place][0] for place in places]
    for number, place in enumerate(places):
        np[place] = (number, 0, 0)
    stored = [list(np.buf[i] for i in range(0, 36, 3)).index(place) for place in range(12)]
    np.blit(picture(3, [place << 5 for place in range(12)]))
    drawn = [list(np.buf[i] for i in range(1, 36, 3)).index(4 * place) for place in range(12)]
    return np.indices(), read, stored, drawn
""")
    for layout, picture in LAYOUTS.items():
        rows = [[int(digit, 16) for digit in row] for row in picture.split()]
        flat = [index for row in rows for index in row]
        found = rig.eval(f"survey(Pixels(leds, 12, width=3, {layout}))")
        assert found == (rows, flat, flat, flat), layout


def test_by_default_as_many_whole_rows_as_fit(rig):
    chain = start(rig, "width=5, serpentine=True, order='GRB'")
    assert rig.eval("(np.width, np.height, len(np), len(np.buf), len(np.channels))") == (
        (5, 3, 15, 45, 15)
    )
    rig.exec("leds[45] = 77; np[-1, -2] = (1, 2, 3); np.write()")
    assert {i: gs for i, gs in enumerate(chain.gs) if gs} == {15: 2, 16: 1, 17: 3, 45: 77}


def test_blit_widens_each_colour_and_leaves_its_source(rig):
    start(rig, "6, width=3")
    rig.exec("source = picture(3, [0x8410, 0xFFFF, 0xF800, 0x07E0, 0x001F, 0x0821])")
    rig.exec("np.blit(source)")
    assert colours(rig) == [
        (132, 130, 132),
        WHITE,
        (255, 0, 0),
        (0, 255, 0),
        (0, 0, 255),
        (8, 4, 8),
    ]
    assert rig.eval("source.pixel(0, 0)") == 0x8410


def test_blit_is_clipped_and_replaces_the_whole_picture(rig):
    start(rig, "6, width=3")
    for corner, lit in ("1, 1", [4]), ("-1, -1", [0]), ("2", [2]), ("3, 0", []), ("y=-2", []):
        rig.exec(f"np.fill((9, 9, 9)); np.blit(picture(2, [0xFFFF, 0, 0, 0xFFFF]), {corner})")
        assert colours(rig) == [WHITE if i in lit else BLACK for i in range(6)], corner


def test_blit_leaves_the_white_leds_dark(rig):
    chain = start(rig, "2, 4, width=2, mirror=True")
    rig.exec("np.fill((9, 9, 9, 9)); np.blit(picture(2, [0xFFFF, 0x001F])); np.write()")
    assert chain.gs[:8] == (0, 0, 4095, 0, 4095, 4095, 4095, 0)
    assert rig.eval("np[0, 0]") == (*WHITE, 0)


@pytest.mark.only("sim")
def test_a_callback_at_any_step_of_blit_leaves_one_whole_picture(rig):
    start(rig, "4, width=2")
    rig.exec("red, blue = picture(2, [0xF800] * 4), picture(2, [0x001F] * 4)")
    seen = set()
    for step in range(rig.count_steps("np.blit(red)")):
        rig.at_step("np.blit(red)", step, lambda: rig.target.callback(rig.exec, "np.blit(blue)"))
        seen.add(tuple(colours(rig)))
    assert ((255, 0, 0),) * 4 in seen and all(len(set(whole)) == 1 for whole in seen)


def test_bad_input_changes_nothing(rig):
    start(rig, "6, width=3")
    rig.exec("np.fill((1, 2, 3)); strip = Pixels(leds)")
    gray = "np.blit(framebuf.FrameBuffer(bytearray(8), 2, 2, framebuf.%s))"
    for source, message in [
        ("np[3, 0] = (9, 9, 9)", "IndexError: (3, 0) is outside this grid of 3 x 2"),
        ("np[0, -3]", "IndexError: (0, -3) is outside"),
        ("np[0.5, 0] = (9, 9, 9)", "TypeError: x, y must be two integers, not (0.5, 0)"),
        ("np[0, 0, 0]", "two integers"),
        ("np[0, 0] = (9, 9, 256)", "0..255, not 256"),
        (gray % "GS2_HMSB", "must be RGB565 or mono, not GS2_HMSB"),
        (gray % "GS4_HMSB", "not GS4_HMSB"),
        (gray % "GS8", "not GS8"),
        ("np.blit([0] * 12)", "takes a FrameBuffer or bytes, not list"),
        ("np.blit(bytes(11))", "bytes of RGB, not 11"),
        ("np.blit(picture(1, [1]), 0.5)", "TypeError"),
        ("strip[0, 0]", "[x, y] needs a grid: construct Pixels with width="),
        ("strip.blit(picture(1, [1]))", "blit() needs a grid"),
        ("Pixels(leds, serpentine=True)", "need a width"),
        ("Pixels(leds, width=17)", "width must be an integer in 1..16, not 17"),
        ("Pixels(leds, 7, width=3)", "7 pixels do not make whole rows of width 3"),
        ("Pixels(leds, width=4, rotate=1)", "rotate must be 0, 90, 180 or 270, not 1"),
        ("Pixels(leds, width=4, mirror='y')", "mirror must be True or False, not 'y'"),
    ]:
        assert message in rig.error(source), source
    assert colours(rig) == [(1, 2, 3)] * 6
    assert "must stay 18 bytes" in rig.error("np.buf = bytearray(3); np.blit(picture(1, [1]))")


@pytest.mark.only("sim")
def test_a_strip_does_not_load_the_grid(rig):
    start(rig, "")
    loaded = "'tlc594x._drawing.grid' in __import__('sys').modules"
    assert rig.eval(f"({loaded}, Pixels(leds, width=4).height, {loaded})") == (False, 4, True)


@pytest.mark.parametrize("bpp", [3, 4])
def test_a_picture_from_pillow_shows_right_on_a_serpentine_sign(rig, bpp):
    start(rig, f"12, {bpp}, width=3, serpentine=True, rotate=90")
    picture = Image.frombytes("RGB", (3, 4), bytes(range(1, 37)))
    for corner in (0, 0), (1, -2), (-3, 0):
        rig.exec(f"np.fill([9] * {bpp}); np.blit({picture.tobytes()}, *{corner})")
        moved = Image.new("RGB", picture.size)
        moved.paste(picture, corner)
        expected = [(*moved.getpixel((x, y)), 0)[:bpp] for y in range(4) for x in range(3)]
        layout = LAYOUTS["serpentine=True, rotate=90"].replace(" ", "")
        assert rig.eval(f"[np[int(i, 16)] for i in {layout!r}]") == expected


def test_a_mono_picture_is_drawn_in_a_colour(rig):
    start(rig, "6, width=3, serpentine=True")
    rig.exec("""
text = framebuf.FrameBuffer(bytearray(2), 2, 2, framebuf.MONO_HLSB)
text.pixel(0, 0, 1); text.pixel(1, 1, 1)
np.fill((9, 9, 9)); np.blit(text, 1)
""")
    assert colours(rig) == [BLACK, WHITE, BLACK, WHITE, BLACK, BLACK]
    for colour in "0x010203", "(1, 2, 3)":
        rig.exec(f"np.fill((9, 9, 9)); np.blit(text, colour={colour})")
        assert colours(rig) == [(1, 2, 3), BLACK, BLACK, BLACK, (1, 2, 3), BLACK]
