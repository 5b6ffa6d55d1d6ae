"""The port for RP2040 and RP2350, on PIO and DMA. See _core/engine.pyi for what it provides."""

from machine import Pin


def drive(pin: Pin, level: int) -> None:
    pin.init(Pin.OUT, value=level)
