"""A rainbow turns on RGB LEDs: five on each chip, with OUT15 spare."""

import time

from board import leds

from tlc594x.effects import hsv, shift
from tlc594x.pixels import Pixels

pixels = Pixels(leds, order="RGB" * 5 + "-")
pixels[:] = [hsv(256 * i // len(pixels)) for i in range(len(pixels))]
for _ in range(96):
    pixels.write()
    shift(pixels, wrap=True)
    time.sleep_ms(40)
