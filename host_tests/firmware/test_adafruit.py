"""Adafruit's LED animations, as PyPI has them, on the unix port with the manual's adapter."""

import sys
from pathlib import Path

import pytest

from manual import blocks
from unix_port import evaluate

PEERS = Path(sys.prefix, "peers")  # `make test` installs the package there.
ANIMATIONS = {
    "blink": "Blink(pixels, 0.01, RED)",
    "chase": "Chase(pixels, 0.01, RED)",
    "colorcycle": "ColorCycle(pixels, 0.01)",
    "comet": "Comet(pixels, 0.01, RED, tail_length=4)",
    "customcolorchase": "CustomColorChase(pixels, 0.01)",
    "grid_rain": "Rain(PixelGrid(pixels, 5, 4), 0.01, RED, count=2)",
    "multicolor_comet": "MulticolorComet(pixels, 0.01, (RED, BLUE), tail_length=4)",
    "pacman": "Pacman(pixels, 0.01)",
    "pulse": "Pulse(pixels, 0.01, RED, period=1)",
    "rainbow": "Rainbow(pixels, 0.01, period=1)",
    "rainbowchase": "RainbowChase(pixels, 0.01)",
    "rainbowcomet": "RainbowComet(pixels, 0.01, tail_length=4)",
    "rainbowsparkle": "RainbowSparkle(pixels, 0.01, period=1)",
    "solid": "Solid(pixels, 0xFF0000)",
    "sparkle": "Sparkle(pixels, 0.01, RED)",
    "sparklepulse": "SparklePulse(pixels, 0.01, RED, period=1)",
    "volume": "Volume(pixels, 0.01, RED, Sound())",
}
BEFORE = f"""
import sys, time
from array import array
sys.path.append({str(PEERS)!r})
shown = set()
class Chain:
    buf = memoryview(array("H", [0] * 64))
    def __len__(self): return 64
    def write(self, wait=True): shown.add(bytes(self.buf))
class Sound:
    rms_level = property(lambda self: time.ticks_ms() % 500)
leds = Chain()
"""


@pytest.mark.parametrize("module", ANIMATIONS)
def test_each_animation_runs(module):
    example, clock = (block for block in blocks("displays.md", "py") if "adafruit" in block)
    adapter = example.partition("while True")[0]
    if module == "pacman":
        adapter += clock
    program = f"""
from adafruit_led_animation.animation.{module} import {ANIMATIONS[module].partition("(")[0]}
from adafruit_led_animation.color import BLUE, RED
from adafruit_led_animation.grid import PixelGrid
animation = {ANIMATIONS[module]}
for _ in range(20):
    animation.animate()
    time.sleep_ms(11)
print([any(frame) for frame in shown])
"""
    frames = evaluate(BEFORE + adapter + program)
    assert any(frames) and len(frames) > (module != "solid")
