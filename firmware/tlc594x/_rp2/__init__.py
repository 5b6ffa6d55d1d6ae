"""The port for RP2040 and RP2350, on PIO and DMA. See _core/engine.pyi for what it provides."""

import sys

from machine import Pin

# From 1.27 on, both closing a DMA channel and a soft reset abort its transfer.
CLOSE_ABORTS_DMA = sys.implementation.version >= (1, 27)


def drive(pin: Pin, level: int) -> None:
    pin.init(Pin.OUT, value=level)
