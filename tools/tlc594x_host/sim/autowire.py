"""Puts chips where a program says they are, so that any script runs unchanged."""

from functools import wraps
from types import ModuleType
from typing import Any

from ..model import FAMILIES
from .breadboard import Breadboard, Wiring

_SPI_SIGNALS = {"sclk": "sck", "sin": "mosi", "sout": "miso"}
_SPI_SIGNALS |= {"dcsclk": "sck", "dcsin": "mosi", "dcsout": "miso"}


def _wiring(part: str, spi: Any, arguments: dict[str, Any]) -> Wiring | None:
    family = FAMILIES[part]
    pins = {}
    for signal in family.INPUTS + family.OUTPUTS:
        pin = arguments.get(signal, getattr(spi, f"_{_SPI_SIGNALS.get(signal)}", None))
        pin = getattr(pin, "_id", pin)
        if type(pin) is int and pin >= 0:
            pins[signal] = pin
    chips = arguments.get("chips", 1)
    # Whatever is wrong here, the driver is about to say.
    complete = pins.keys() >= set(family.INPUTS) and len(set(pins.values())) == len(pins)
    return Wiring(part, chips, pins) if complete and chips in range(1, 1025) else None


def watch(loaded: ModuleType, board: Breadboard) -> None:
    """Have each driver class that a module defines connect its chain when it is constructed."""
    for part in FAMILIES:
        driver = vars(loaded).get(part)
        if isinstance(driver, type) and driver.__module__ == loaded.__name__:
            _wrap(driver, part, board)


def _wrap(driver: Any, part: str, board: Breadboard) -> None:
    construct = driver.__init__

    @wraps(construct)
    def init(self: object, *args: Any, **arguments: Any) -> None:
        wiring = _wiring(part, args[0] if args else arguments.get("spi"), arguments)
        if wiring and wiring not in board.wirings:
            board.replace(wiring)
        construct(self, *args, **arguments)

    driver.__init__ = init
