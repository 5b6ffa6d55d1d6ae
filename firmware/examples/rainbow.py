"""A rainbow turns on RGB LEDs: five on each chip, with OUT15 spare."""

import time

from board import leds

from tlc594x.pixels import Pixels


def wheel(hue: int) -> "tuple[int, ...]":
    third, rise = divmod(hue % 768, 256)
    colour = (255 - rise, rise, 0)
    return colour[-third:] + colour[:-third]


pixels = Pixels(leds, order="RGB" * 5 + "-")
for step in range(96):
    for i in range(len(pixels)):
        pixels[i] = wheel(16 * step + 768 * i // len(pixels))
    pixels.write()
    time.sleep_ms(40)
