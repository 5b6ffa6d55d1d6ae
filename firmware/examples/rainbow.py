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


def strip(n: int, turn: int) -> bytes:
    """The rainbow twice over, so that one slice gives it from any pixel on."""
    return bytes(value for i in range(n) for value in wheel(turn + 768 * i // n)) * 2


def frames(n: int, count: int):
    """Each colour is worked out once, and a frame only copies them. That makes it fast."""
    between = 1 + 48 // n  # Steps from one pixel to the next, so that a short strip turns smoothly
    strips = [strip(n, 768 * part // (n * between)) for part in range(between)]
    for step in range(count):
        first = step // between % n
        yield strips[step % between][3 * first : 3 * (first + n)]


pixels = Pixels(leds, order="RGB" * 5 + "-")
for frame in frames(len(pixels), 96):
    pixels.load(frame)
    pixels.write()
    time.sleep_ms(40)
