"""Pixels with bpp=1."""

import pytest
from PIL import Image


def start(rig, options):
    chain = rig.start(chips=1, refresh_hz=2000)
    rig.exec(f"import framebuf; from tlc594x.pixels import Pixels; np = Pixels(leds, {options})")
    return chain


def rows(rig):
    return rig.eval("[[np[x, y] for x in range(np.width)] for y in range(np.height)]")


def test_a_backlight_has_places_gamma_and_brightness(rig):
    chain = start(rig, "bpp=1, width=8, serpentine=True, brightness=0.5")
    rig.exec("np.fill(1); np[0, 1] = 255; np[1] = 128; np[2:5] = b'\\2\\4\\6'; np.write()")
    assert rig.shown(chain) == [1, 450, 1, 2, 3, *[1] * 10, 2048]
    assert rig.eval("(np[15], np[-1, 0], np[1:3], len(np), np.height)") == (255, 1, [128, 2], 16, 2)
    assert rig.eval("repr(np)").startswith("<16 W pixels")


@pytest.mark.parametrize(
    ("options", "channels"),
    [
        ("order='WWW-'", [0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14]),
        ("3, 1", [0, 1, 2]),
        ("channels=[9, 2, 15]", [9, 2, 15]),
        ("channels=range(15, 0, -5)", [15, 10, 5]),
        ("channels=[(9,), (2,)]", [9, 2]),
    ],
)
def test_orders_and_maps(rig, options, channels):
    chain = start(rig, options)
    rig.exec("np.load(range(1, 1 + len(np))); np.write()")
    lit = {channel: level for channel, level in enumerate(rig.shown(chain)) if level}
    assert lit == {channel: at for at, channel in enumerate(channels, 1)}


@pytest.mark.parametrize(
    ("kind", "white"), [("MONO_HLSB", 1), ("GS2_HMSB", 3), ("GS4_HMSB", 15), ("GS8", 255)]
)
def test_blit_takes_every_gray(rig, kind, white):
    start(rig, "6, 1, width=3, rotate=180")
    rig.exec(f"""
picture = framebuf.FrameBuffer(bytearray(8), 2, 2, framebuf.{kind})
picture.pixel(0, 0, {white}); picture.pixel(1, 1, 1)
np.fill(9); np.blit(picture, 1)
""")
    assert rows(rig) == [[0, 255, 0], [0, 0, 255 // white]]
    rig.exec("np.blit(picture, colour=100)")
    assert rows(rig) == [[100, 0, 0], [0, -(-100 // white), 0]]


@pytest.mark.parametrize("form", ["bytes", "bytearray", "memoryview"])
def test_blit_takes_a_picture_from_pillow(rig, form):
    start(rig, "12, 1, width=3, serpentine=True, rotate=90, mirror=True")
    picture = Image.frombytes("L", (3, 4), bytes(range(244, 256)))
    rig.exec(f"data = {form}({picture.tobytes()})")
    for corner in (0, 0), (1, -2), (-3, 0):
        rig.exec(f"np.fill(9); np.blit(data, *{corner})")
        moved = Image.new("L", picture.size)
        moved.paste(picture, corner)
        assert rows(rig) == [[moved.getpixel((x, y)) for x in range(3)] for y in range(4)]
    assert rig.eval("bytes(data)") == picture.tobytes()


def test_a_fade_takes_one_value_or_one_each(rig):
    start(rig, "4, 1")
    rig.exec("from tlc594x.fades import Fades; fades = Fades(np)")
    for target, expected in ("7", [7] * 3), ("(1, 2, 3)", [1, 2, 3]), ("b'abc'", [97, 98, 99]):
        rig.exec(f"fades.start(range(3), {target}, 0); fades.update()")
        assert rig.eval("list(np)") == [*expected, 0]


def test_bad_input_changes_nothing(rig):
    start(rig, "4, 1, width=2")
    rig.exec("np.fill(5)")
    for source, message in [
        ("np[0] = 256", "0..255, not 256"),
        ("np[0] = -1", "0..255, not -1"),
        ("np.fill(0.5)", "0..255, not 0.5"),
        ("np[0] = 1, 2, 3", "needs one number with bpp=1, not (1, 2, 3)"),
        ("np.fill((1, 2, 3, 4))", "needs one number with bpp=1"),
        ("np[:2] = 1, 300", "not 300"),
        ("np.blit(bytes(12))", "has 4 bytes of gray, not 12"),
        ("np.blit(leds.buf[:4])", "has 4 bytes of gray, not 8"),
        ("np.blit([0] * 4)", "takes a FrameBuffer or bytes, not list"),
        ("np.blit(bytes(4), colour=256)", "not 256"),
        ("np.blit(framebuf.FrameBuffer(bytearray(2), 1, 1, framebuf.RGB565))", "mono or gray"),
        ("np.balance = 0.5", "balance needs a list of length 1, not 0.5"),
        ("Pixels(leds, bpp=2)", "ValueError: bpp must be 1, 3 or 4, not 2"),
        ("Pixels(leds, bpp=1, order='RGB')", "order must have the letters W,"),
        ("Pixels(leds, channels=[1, 1])", "channel 1 is used twice"),
    ]:
        assert message in rig.error(source), source
    assert rig.eval("list(np)") == [5] * 4


def test_the_order_of_a_class_does_not_apply(rig):
    start(rig, "1")
    rig.exec("class Grb(Pixels): ORDER = 1, 0, 2, 3")
    rig.exec("np = Grb(leds, bpp=1); np[1] = 255; np.write()")
    assert rig.eval("leds[:3]") == [0, 4095, 0]
