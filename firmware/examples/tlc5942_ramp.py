"""A TLC5942 set up from scratch, wired as in boards/pico_tlc5942.py: a ramp turns round."""

import time

from machine import SPI, Pin

from tlc594x import TLC5942

spi = SPI(0, baudrate=10_000_000, sck=Pin(2), mosi=Pin(3))
leds = TLC5942(spi, gssclk=6, blank=7, xgslat=8, xdclat=9, gssin=10, dot_correction=100)

leds.load([16 * i * i for i in range(16)])
for _ in range(48):
    leds.write()
    leds.load(leds[-1:] + leds[:-1])
    time.sleep_ms(80)
