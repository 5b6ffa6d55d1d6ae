"""Dim by current instead of by PWM: every LED is fully on while its dot correction falls."""

import time

from board import leds

leds.fill(4095)
for level in range(leds.dot_correction[0], 0, -4):
    leds.dot_correction.fill(level)
    leds.write()
    time.sleep_ms(150)
