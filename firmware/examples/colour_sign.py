"""Coloured text scrolls over 24 x 8 RGB LEDs on 36 chips, wired to and fro from the top left."""

import time

import framebuf
from machine import SPI, Pin

from tlc594x import TLC5941
from tlc594x.pixels import Pixels

TEXT = "Colour!"
COLOURS = 0xF800, 0xFFE0, 0x07E0, 0x07FF, 0x001F, 0xF81F, 0xFFFF  # RGB565, from red to white

spi = SPI(0, baudrate=10_000_000, sck=Pin(2), mosi=Pin(3), miso=Pin(4))
leds = TLC5941(spi, gsclk=6, blank=7, xlat=8, mode=9, chips=36)
sign = Pixels(leds, width=24, serpentine=True)
width = 8 * len(TEXT)
banner = framebuf.FrameBuffer(bytearray(2 * width * 8), width, 8, framebuf.RGB565)
for i, letter in enumerate(TEXT):
    banner.text(letter, 8 * i, 0, COLOURS[i % len(COLOURS)])
for x in range(sign.width - 4, -width, -1):
    sign.blit(banner, x)
    sign.write()
    time.sleep_ms(50)
