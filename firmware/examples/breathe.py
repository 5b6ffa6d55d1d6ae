"""Every LED breathes at its own pace."""

import time

from board import leds

from tlc594x.fades import Fades

fades = Fades(leds)
start = time.ticks_ms()
while time.ticks_diff(time.ticks_ms(), start) < 5000:
    for i in range(len(leds)):
        if not fades.fading(i):
            fades.start(i, 0 if leds[i] else 4095, 800 + 40 * (i % 32))
    fades.update()
    time.sleep_ms(30)
