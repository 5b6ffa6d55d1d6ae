"""Keeps an engine's rates after machine.freq() has changed the system clock under it."""

import machine
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .cycles import Cycles

_CLKDIV = 0x502000C8  # Of PIO0's first state machine
# A value for engine.system that no real clock equals, so that each write() tries again
_REFUSED = const(1)
_FOR_A_FAULT = const(2)  # See Engine.dark.


def retime(engine: "Cycles", system: int, least_period: int) -> None:
    first, second = (
        256 * system // freq for freq in (engine.freq, engine.shift_freq or engine.freq)
    )
    # A tick of the matrix's shifter must last 8 ns, even at the short end of a fractional divider.
    too_fast = engine.shift_freq and (second >> 8) * 125_000_000 < system
    if too_fast or first < 128 * least_period:
        engine.system = _REFUSED
        engine.blank(engine.dark or _FOR_A_FAULT)
        raise RuntimeError(
            "this chain cannot keep its rate since machine.freq() became %d. Set that clock "
            "first, before the chain is constructed in board.py" % system
        )
    for place, divider in enumerate((first, second)[: len(engine.claim.machines)]):
        block, index = divmod(engine.claim.first + place, 4)
        machine.mem32[_CLKDIV + 0x100000 * block + 0x18 * index] = divider << 8
    engine.system = system
