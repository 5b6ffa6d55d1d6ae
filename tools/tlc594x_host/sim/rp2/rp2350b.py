"""An RP2350B's 48 pads and three PIOs, each of which reaches 32 GPIOs from its `gpio_base`.

Its SPIs have their own addresses and DREQs. The rest, DMA included, is rp2040py's RP2040.
"""

from collections.abc import Callable
from typing import Any

from rp2040py.gpio_pin import GPIOPinState

from .rp2040 import FUNCTION_PIO0, FUNCTION_SIO, Rp2040
from .wide_pio import WidePio

_PULL_UP = 8


class _Pad:
    """What the stand-ins use of rp2040py's GPIOPin, which knows only two PIOs and 30 pins."""

    def __init__(self, chip: "Rp2350b", index: int) -> None:
        self._chip, self.index = chip, index
        self.ctrl, self.pad_value, self.input_value = 31, 0, 0
        self._state = GPIOPinState.INPUT

    @property
    def function_select(self) -> int:
        return self.ctrl

    @property
    def pullup_enabled(self) -> bool:
        return bool(self.pad_value & _PULL_UP)

    @property
    def output_enable(self) -> bool:
        return bool(self._source()[0] >> self.index & 1)

    def _source(self) -> tuple[int, int]:
        """The directions and levels that the selected function gives all GPIOs."""
        if self.ctrl == FUNCTION_SIO:
            return self._chip.mcu.sio.gpio_output_enable, self._chip.mcu.sio.gpio_value
        if 0 <= self.ctrl - FUNCTION_PIO0 < 3:
            pio = self._chip.pios[self.ctrl - FUNCTION_PIO0]
            return pio.model.pin_directions << pio.base, pio.model.pin_values << pio.base
        return 0, 0

    def add_listener(self, listener: Callable[[GPIOPinState, GPIOPinState], None]) -> None:
        self._listener = listener

    def check_for_updates(self) -> None:
        driven, high = (bits >> self.index & 1 for bits in self._source())
        state = (GPIOPinState.LOW, GPIOPinState.HIGH)[high] if driven else GPIOPinState.INPUT
        if state != self._state:
            old, self._state = self._state, state
            self._listener(state, old)

    def set_input_value(self, level: int) -> None:
        self.input_value = level
        for pio in self._chip.pios:
            for sm in pio.model.machines:
                if sm.enabled and sm.waiting and sm.wait_index == self.index - pio.base:
                    sm.check_wait()


class _Window:
    """The chip as one PIO sees it."""

    def __init__(self, chip: "Rp2350b", block: int) -> None:
        self._chip, self._block = chip, block

    def __getattr__(self, name: str) -> Any:
        return getattr(self._chip.mcu, name)

    @property
    def gpio(self) -> list[_Pad]:
        return self._chip.gpio[self._chip.pios[self._block].base :][:32]

    @property
    def gpio_values(self) -> int:
        return sum(pad.input_value << place for place, pad in enumerate(self.gpio))


class Rp2350b(Rp2040):
    SPI_BASES = 0x4008_0000, 0x4008_8000
    SPI_REQUEST = 24

    def _parts(self) -> tuple[list[Any], list[Any]]:
        pads = [_Pad(self, index) for index in range(48)]
        return pads, [WidePio(_Window(self, block), block) for block in range(3)]
