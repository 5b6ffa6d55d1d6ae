"""Puts chips and LEDs where a program says they are, so that any script runs unchanged."""

from collections.abc import Callable
from functools import wraps
from types import ModuleType
from typing import Any

from ..model import FAMILIES
from ..model.rows import RowWiring
from .breadboard import Breadboard, Wiring

_SPI_SIGNALS = {"sclk": "sck", "sin": "mosi", "sout": "miso"}
_SPI_SIGNALS |= {"dcsclk": "sck", "dcsin": "mosi", "dcsout": "miso"}


def _gpio(pin: object) -> int:
    number = getattr(pin, "_id", pin)
    return number if type(number) is int else -1


def _wiring(part: str, spi: Any, arguments: dict[str, Any]) -> Wiring | None:
    """None if the arguments make no sense: the driver is about to say why."""
    family = FAMILIES[part]
    given = {
        signal: _gpio(arguments.get(signal, getattr(spi, f"_{_SPI_SIGNALS.get(signal)}", None)))
        for signal in family.INPUTS + family.OUTPUTS
    }
    pins = {signal: pin for signal, pin in given.items() if pin >= 0}
    chips, decoder, rows = arguments.get("chips", 1), arguments.get("decoder"), None
    if isinstance(row_pins := arguments.get("rows"), tuple | list | range) and row_pins:
        rows = RowWiring(tuple(map(_gpio, row_pins)), arguments.get("row_on", 0), decoder)
    used = [*pins.values(), *(rows.pins if rows else ())]
    complete = pins.keys() >= set(family.INPUTS) and len(set(used)) == len(used) and min(used) >= 0
    counts = all(
        type(n) is int and 0 < n <= 1024 for n in (chips, 1 if decoder is None else decoder)
    )
    return Wiring(part, chips, pins, rows) if complete and counts else None


def _wrap(
    cls: Any, before: Callable[..., None], after: Callable[[Any], None] = lambda _: None
) -> None:
    construct = cls.__init__

    @wraps(construct)
    def init(self: object, *args: Any, **arguments: Any) -> None:
        before(args[0] if args else arguments.get("spi", arguments.get("chip")), arguments)
        construct(self, *args, **arguments)
        after(self)

    cls.__init__ = init


def watch(loaded: ModuleType, board: Breadboard) -> None:
    """Have each driver class that a module defines wire the breadboard as it is constructed."""

    def connect(part: object, spi: object, arguments: dict[str, Any]) -> None:
        wiring = _wiring(str(part), spi, arguments) if part in FAMILIES else None
        if wiring and wiring not in board.wirings:
            board.replace(wiring)

    def colour(pixels: Any) -> None:
        channels = list(pixels._routes)
        leds = [tuple(channels[at : at + pixels.bpp]) for at in range(0, len(channels), pixels.bpp)]
        for blank in getattr(pixels._leds, "_pins", ())[:1]:
            others = [
                led for led in board.pixels.get(blank._id, []) if set(led).isdisjoint(channels)
            ]
            board.pixels[blank._id] = others + leds

    if loaded.__name__ == "tlc594x.pixels":
        _wrap(loaded.Pixels, lambda *_: None, colour)
    elif loaded.__name__ == "tlc594x.matrix":
        _wrap(
            loaded.Matrix, lambda chip, given: connect(getattr(chip, "__name__", ""), None, given)
        )
    elif loaded.__name__.startswith("tlc594x._"):
        for part in FAMILIES.keys() & vars(loaded).keys():
            _wrap(vars(loaded)[part], lambda spi, given, part=part: connect(part, spi, given))
