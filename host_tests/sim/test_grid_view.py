"""The simulator draws Pixels with a width as that grid."""

import pytest
from PIL import Image

from tlc594x_host.cli import main

CHAIN = "from board import leds"
MATRIX = """
from tlc594x import TLC5941
from tlc594x.matrix import Matrix
leds = Matrix(TLC5941, sclk=2, sin=3, gsclk=6, blank=7, xlat=8, mode=9, rows=(10, 11))
"""
PROGRAM = """
from tlc594x.pixels import Pixels
Pixels(leds, channels=[(28, 29, 30)])
np = Pixels(leds, 6, order="GRB" * 5 + "-", width=2, serpentine=True, rotate=90)
np[0] = (255, 0, 0)
np[3] = (0, 255, 0)
np[5] = (0, 0, 255)
np.write()
np.fill((255, 255, 255))  # Never written, so never seen
"""


@pytest.mark.parametrize("leds", [CHAIN, MATRIX], ids=["chain", "matrix"])
def test_a_grid_is_drawn_from_the_light_with_other_leds_below(leds, tmp_path, capsys):
    script, png = tmp_path / "script.py", tmp_path / "grid.png"
    script.write_text(leds + PROGRAM)
    assert main(["sim", str(script), "--picture", str(png)]) == 0
    lines = capsys.readouterr().out.splitlines()[:4]
    lit = [
        [[part > 200 for part in bytes.fromhex(led)] for led in line[1:-1].split()]
        for line in lines
    ]
    dark, red, green, blue = [0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]
    assert lit == [[blue, red], [dark, dark], [green, dark], [dark]]
    with Image.open(png) as image:
        assert image.size == (3 * 18, 5 * 18)
        for x, y in (0, 0), (1, 0), (1, 1), (0, 2):
            assert [part > 200 for part in image.getpixel((18 * x + 18, 18 * y + 18))] == lit[y][x]
