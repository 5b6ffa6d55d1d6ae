"""What goes where. The board file, the table and the picture are all made from this."""

from dataclasses import dataclass
from typing import NamedTuple

from tlc594x import electrical

from ..targets import TARGETS
from .pinouts import PICO_HEADER, chip_pins

PULL_UP = "10 k"
CAPACITOR = "100 nF"
SWITCHING = "Switch it on before the controller and the LED supply, and off after them."
# From the 3V3 pin: by the Pico's datasheet, and what an ESP32's radio leaves of a usual 500 mA
_SPARE_MA = {"rp2": 300, "esp32": 150}

# First the SPI's clock, MOSI and MISO
_ONE_PORT = "SCLK", "SIN", "SOUT", "GSCLK", "BLANK", "XLAT", "MODE"
_TWO_PORTS = "DCSCLK", "DCSIN", "DCSOUT", "GSSCLK", "BLANK", "XGSLAT", "XDCLAT", "GSSIN", "GSSOUT"
_ON_A_TLC5940 = {"MODE": "VPRG", "TEST": "DCPRG"}


class Pin(NamedTuple):
    name: str
    number: int | None  # ESP32 boards have no common header.


@dataclass(frozen=True)
class Circuit:
    target: str
    chip: str
    chips: int
    package: str

    @property
    def gpios(self) -> dict[str, int | None]:
        """By signal. One with None stays open."""
        pins = TARGETS[self.target].pins
        if self.chip != "TLC5942":
            return dict(zip(_ONE_PORT, pins.bus + pins.control, strict=True))
        gpios: dict[str, int | None] = dict(
            zip(_TWO_PORTS, pins.bus + pins.control + pins.stream, strict=True)
        )
        if gpios["DCSOUT"] == gpios["GSSOUT"]:  # A C3 is a pin short, and GSSOUT tells more.
            gpios["DCSOUT"] = None
        return gpios

    @property
    def is_pico(self) -> bool:
        return TARGETS[self.target].platform == "rp2"

    @property
    def tied_high(self) -> list[str]:
        return ["VCC"] if self.chip == "TLC5942" else ["TEST", "VCC"]

    @property
    def resistor(self) -> str:
        return f"{self._ohms / 1000:g} k"

    @property
    def current_ma(self) -> float:
        return electrical.current_ma(self.chip, self._ohms)

    @property
    def vcc_ma(self) -> float:
        """What the chips themselves take at worst."""
        return self.chips * electrical.supply_ma(self.chip, self._ohms)

    @property
    def has_own_supply(self) -> bool:
        return self.vcc_ma > _SPARE_MA[TARGETS[self.target].platform]

    @property
    def _ohms(self) -> int:
        return 2400 if self.chip == "TLC5942" else 2000

    def on_chip(self, signal: str) -> Pin:
        name = _ON_A_TLC5940.get(signal, signal) if self.chip == "TLC5940" else signal
        return Pin(name, chip_pins(self.chip, self.package)[signal])

    def on_controller(self, signal: str) -> Pin | None:
        if signal in self.tied_high and not self.has_own_supply:
            name = "3V3"
        elif signal == "GND":
            name = "GND"
        elif (gpio := self.gpios.get(signal)) is not None:
            name = f"GP{gpio}" if self.is_pico else f"GPIO{gpio}"
        else:
            return None
        return Pin(name, PICO_HEADER[name] if self.is_pico else None)
