"""Lights the wells of a plate as program.csv says. A switch on GPIO14 keeps them dark."""

import time

from board import leds
from machine import Pin

with open("program.csv") as file:
    wells = [[int(cell) for cell in line.split(",")] for line in list(file)[1:]]
lid = Pin(14, Pin.IN, Pin.PULL_UP)  # Low while the lid is open
began = time.time()

with leds:  # A crash leaves the plate dark.
    while True:
        seconds = time.time() - began
        for channel, level, on_s, period_s in wells:
            leds[channel] = level if lid() and seconds % period_s < on_s else 0
        leds.write()
        if seconds == 0 and leds.status().open_leds:
            print("Broken:", leds.status().open_leds)
        time.sleep(1)
