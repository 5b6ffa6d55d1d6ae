# tlc594x target: pico
"""Raspberry Pi Pico with two TLC5941s. SCLK is GP2, SIN GP3 and SOUT (optional) GP4."""

from machine import SPI, Pin

from tlc594x import TLC5941, calibration

spi = SPI(0, baudrate=10_000_000, sck=Pin(2), mosi=Pin(3), miso=Pin(4))
dc = calibration.load(TLC5941)  # None, for full current, until you deploy a calibration
leds = TLC5941(spi, gsclk=6, blank=7, xlat=8, mode=9, chips=2, dot_correction=dc)
