"""A stand-in for the ESP32's `machine.ADC`: linear from 0 V, which the real one is not."""

from typing import TYPE_CHECKING, ClassVar

from ..circuit.breadboard import SUPPLY_V

if TYPE_CHECKING:
    from .port import Esp32Simulator

_FULL_SCALE_V = 1.1, 1.47, 2.2, SUPPLY_V  # By attenuation: the reference, scaled, up to the supply


class ADC:
    ATTN_0DB, ATTN_2_5DB, ATTN_6DB, ATTN_11DB = range(4)
    WIDTH_9BIT, WIDTH_10BIT, WIDTH_11BIT, WIDTH_12BIT, WIDTH_13BIT = range(9, 14)
    _sim: ClassVar["Esp32Simulator"]

    def __init__(self, pin: object, /, *, atten: int = ATTN_11DB) -> None:
        self._pin = self._sim.gpio_of(pin)
        if self._pin not in self._sim.soc.adc_pins:
            raise ValueError("invalid pin")
        self.init(atten=atten)

    def __repr__(self) -> str:
        return f"ADC(Pin({self._pin}), atten={self._atten})"

    def init(self, *, atten: int = ATTN_11DB) -> None:
        self.atten(atten)
        self.width(self._sim.soc.adc_bits[-1])

    def atten(self, atten: int, /) -> None:
        if atten not in range(4):
            raise ValueError("invalid attenuation")
        self._atten = atten

    def width(self, bits: int, /) -> None:
        if bits not in self._sim.soc.adc_bits:
            raise ValueError("invalid bit-width")
        self._bits = bits

    def read(self) -> int:
        sim, steps = self._sim, 1 << self._bits
        sim.before_reading(self._pin)
        volts = sim.breadboard.applied.get(self._pin, SUPPLY_V * sim.read_gpio(self._pin))
        return min(steps - 1, round(steps * volts / _FULL_SCALE_V[self._atten]))

    def read_u16(self) -> int:
        raw = self.read()
        return raw << 16 - self._bits | raw >> 2 * self._bits - 16

    def read_uv(self) -> int:
        return 1000 * round(1000 * _FULL_SCALE_V[self._atten] * self.read() / (1 << self._bits))

    def deinit(self) -> None:
        self._sim.call()
