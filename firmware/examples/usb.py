"""Lighting software on the PC sets the LEDs over the USB cable. Ctrl-C ends it.

The board poses as an Enttec DMX USB Pro. For LedFx, Hyperion or Prismatik, use Adalight instead.
"""

from board import leds

from tlc594x.receive import Enttec

Enttec(leds).run()
