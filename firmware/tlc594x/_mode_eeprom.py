"""A TLC5940 with VPRG and DCPRG on ground: it takes its dot correction from its own EEPROM."""

from micropython import const

from ._core.levels import Levels

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array
    from typing import NoReturn


def check(has_eeprom: bool, dot_correction: object) -> None:
    if not has_eeprom:
        raise ValueError(
            "mode=None needs a TLC5940: this chip has no EEPROM, so its dot correction would stay "
            "random. Wire MODE to a GPIO"
        )
    if dot_correction is not None:
        _refuse()


def _refuse(*_: object) -> "NoReturn":
    raise ValueError(
        "with mode=None the dot correction is the chip's own; to set it, wire VPRG to a GPIO"
    )


class _NoTurn:
    """Whatever changes levels takes their turn first, and so is refused."""

    __enter__ = __exit__ = _refuse


class Fixed(Levels):
    """It reads as the factory's EEPROM does: full current."""

    __setitem__ = fill = load = _refuse  # type: ignore[assignment]

    def __init__(self, values: "array[int]", top: int, name: str, _: object) -> None:
        super().__init__(values, top, name, _NoTurn())  # type: ignore[arg-type]
