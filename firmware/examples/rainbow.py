"""A rainbow turns on RGB LEDs: five on each chip, with OUT15 spare."""

import time

from board import leds

from tlc594x.pixels import Pixels


def wheel(hue: int) -> "tuple[int, int, int]":
    """Red at 0, green at 256, blue at 512, and red again at 768."""
    hue %= 768
    rise = hue & 255
    if hue < 256:
        return 255 - rise, rise, 0
    if hue < 512:
        return 0, 255 - rise, rise
    return rise, 0, 255 - rise


pixels = Pixels(leds, order="RGB" * 5 + "-")
n = len(pixels)
for step in range(96):
    for i in range(n):
        pixels[i] = wheel(16 * step + 768 * i // n)
    pixels.write()
    time.sleep_ms(40)
