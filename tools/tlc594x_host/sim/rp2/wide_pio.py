"""A PIO block that reaches 32 pins."""

from typing import Any

from rp2040py.peripherals._pio import RPPIO


class WidePio(RPPIO):
    """rp2040py's own has 30 pins, which do not wrap."""

    def __init__(self, window: Any, block: int) -> None:
        super().__init__(window, f"PIO{block}", 7, block)
        machines: list[Any] = self.machines
        for sm in machines:
            sm.dreq_tx, sm.dreq_rx = 8 * block + sm.index, 8 * block + 4 + sm.index

    def pin_values_changed(self, value: int, first_pin: int, count: int) -> None:
        self.pin_values = _replaced(self.pin_values, value, first_pin, count)

    def pin_directions_changed(self, value: int, first_pin: int, count: int) -> None:
        self.pin_directions = _replaced(self.pin_directions, value, first_pin, count)


def _replaced(bits: int, value: int, first: int, count: int) -> int:
    mask = (1 << count) - 1
    return bits & ~_rotated(mask, first) | _rotated(value & mask, first)


def _rotated(bits: int, places: int) -> int:
    """A group of pins that runs past a PIO's 32nd goes on at its first."""
    return (bits << places | bits >> 32 - places) & 0xFFFF_FFFF
