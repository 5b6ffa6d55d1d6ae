"""A stand-in for the RP2's `machine.ADC`: ideal, with 12 bits."""

from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar

from ..circuit.breadboard import SUPPLY_V, Breadboard

if TYPE_CHECKING:
    from .port import Rp2Simulator

_FUNCTION_NULL = 31


def reading(breadboard: Breadboard, pin: int | None, level_of: Callable[[int], int]) -> int:
    """Of a GPIO or, without one, of the datasheet's typical temperature sensor."""
    if pin is None:
        volts = 0.706 - 0.001721 * (breadboard.celsius - 27)
    else:
        volts = breadboard.applied.get(pin, SUPPLY_V * level_of(pin))
    return min(4095, round(4096 * volts / SUPPLY_V))


class ADC:
    CORE_TEMP = 4  # The channel after the pins'
    _sim: ClassVar["Rp2Simulator"]

    def __init__(self, source: object, /) -> None:
        sim = self._sim
        sim.call()
        self._first = 26 if self.CORE_TEMP == 4 else 40
        if isinstance(source, int) and 0 <= source <= self.CORE_TEMP:
            self._channel = source
            return
        number = sim.gpio_of(source)
        self._channel = number - self._first
        if not 0 <= self._channel < self.CORE_TEMP:
            raise ValueError("Pin doesn't have ADC capabilities")
        sim.Pin(number).init()  # No pulls
        sim.chip.select(number, _FUNCTION_NULL)

    def __repr__(self) -> str:
        return f"<ADC channel={self._channel}>"

    def read_u16(self) -> int:
        sim, pin = self._sim, self._first + self._channel
        sim.before_reading(pin)
        raw = reading(
            sim.breadboard, None if self._channel == self.CORE_TEMP else pin, sim.read_gpio
        )
        return raw << 4 | raw >> 8
