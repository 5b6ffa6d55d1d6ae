"""A comet of changing colour flies round RGB LEDs, and its tail fades behind it."""

import time

from board import leds

from tlc594x.effects import hsv, scale
from tlc594x.pixels import Pixels

pixels = Pixels(leds, order="RGB" * 5 + "-")
for step in range(96):
    scale(pixels, 0.7)
    pixels[step % len(pixels)] = hsv(4 * step)
    pixels.write()
    time.sleep_ms(40)
