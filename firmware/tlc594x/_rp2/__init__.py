"""The port for RP2040 and RP2350, on PIO and DMA. See _core/engine.pyi for what it provides."""

import sys

from machine import Pin

CLOSE_ABORTS_DMA = sys.implementation.version >= (1, 27)  # And so does a soft reset.


def drive(pin: Pin, level: int) -> None:
    pin.init(Pin.OUT, value=level)
