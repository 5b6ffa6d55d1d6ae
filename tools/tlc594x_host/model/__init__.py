"""Pin-level models of the chips, written from the datasheets.

They judge the firmware, so they share no packing code and no timing constants with it.
"""

from .chain import Chain, Cycle
from .mode import ModeChain
from .tlc5942 import TLC5942Chain

FAMILIES: dict[str, type[Chain]] = dict.fromkeys(
    ("TLC5940", "TLC5941", "TLC5945", "TLC59401"), ModeChain
)
FAMILIES["TLC5942"] = TLC5942Chain

__all__ = ["FAMILIES", "Chain", "Cycle", "ModeChain", "TLC5942Chain"]
