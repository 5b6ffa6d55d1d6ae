"""Light one LED after the other: a quick check of the wiring."""

import time

from board import leds

for i in range(len(leds)):
    leds.fill(0)
    leds[i] = 4095
    leds.write()
    time.sleep_ms(100)
