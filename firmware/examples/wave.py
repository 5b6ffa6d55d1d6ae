"""A wave of light runs along the chain."""

import math
import time
from array import array

from board import leds

frame = array("H", [0] * len(leds))
for step in range(100):
    for i in range(len(frame)):
        height = (1 + math.sin((i - step / 2) * math.pi / 8)) / 2
        frame[i] = round(4095 * height**3)
    leds.load(frame)
    leds.write()
    time.sleep_ms(40)
