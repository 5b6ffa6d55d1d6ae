"""Recognises a PIO loop that only counts, or makes a clock pulse in each turn with a bit of data.

A spare state machine tries the loop out, so any program's loops are found, not only the driver's.
"""

from functools import cache
from typing import Any, NamedTuple

from rp2040py.rp2040 import RP2040

from .wide_pio import WidePio

_LONGEST = 8  # Instructions in a turn
_OPERATION = 0xE0FF  # An instruction without its delay and side-set
_KIND = 0xE0E0  # And without its target or value
_JMP, _JMP_NOT_X, _JMP_X_DEC, _JMP_Y_DEC, _SET_PINS = 0x0000, 0x0020, 0x0040, 0x0080, 0xE000
_NOP, _OUT_PINS_1, _OUT_X_1 = 0xA042, 0x6001, 0x6021
AUTOPULL, OUT_RIGHT = 1 << 17, 1 << 19


class Loop(NamedTuple):
    """Times are in the machine's ticks, and pins are the PIO's own numbers."""

    counter: str  # "x" or "y": the turns that are left
    ticks: int
    clock: int | None = None
    rise: int = 0
    fall: int = 0
    data: int | None = None  # It takes one bit of the OSR in each turn.
    change: int = 0


class _Turn(NamedTuple):
    counter: str
    ticks: int
    takes_bit: bool
    edges: list[tuple[int, int, int]]  # The pin, its level and the tick


@cache
def _spare() -> Any:
    return WidePio(RP2040(), 0)


def _turn(bit: int) -> _Turn | None:
    """One turn of the spare machine, if its way depends on no more than this bit and a count."""
    pio, sm = _spare(), _spare().machines[0]
    head, began, counters, edges = sm.pc, sm.cycles, "", []
    sm.x = sm.y = 9
    sm.output_shift_reg = 0xFFFF_FFFF * bit
    first = pio.instructions[head] & _OPERATION
    for step in range(_LONGEST):
        word, before, tick = pio.instructions[sm.pc], pio.pin_values, sm.cycles - began
        counters += {_JMP_X_DEC: "x", _JMP_Y_DEC: "y"}.get(word & _KIND, "")
        if not (
            word & _KIND in (_JMP, _JMP_X_DEC, _JMP_Y_DEC, _SET_PINS)
            or word & _OPERATION == _NOP
            or (not step and first in (_OUT_PINS_1, _OUT_X_1))
            or (word & _KIND == _JMP_NOT_X and first == _OUT_X_1)
        ):
            return None
        sm.step()
        moved = (pin for pin in range(32) if (pio.pin_values ^ before) >> pin & 1)
        edges += [(pin, pio.pin_values >> pin & 1, tick) for pin in moved]
        if sm.pc == head:
            counted = counters == "y" or (counters == "x" and first != _OUT_X_1)
            takes_bit = first in (_OUT_PINS_1, _OUT_X_1)
            return _Turn(counters, sm.cycles - began, takes_bit, edges) if counted else None
    return None


@cache
def find(code: tuple[int, ...], pc: int, pins: int, controls: tuple[int, int, int]) -> Loop | None:
    """The loop whose turn begins at `pc`, with the pins at these levels."""
    pio, sm = _spare(), _spare().machines[0]
    pio.instructions, pio.pin_values, sm.pc = list(code), pins, pc
    sm.pin_ctrl, sm.exec_ctrl, sm.shift_ctrl = *controls[:2], controls[2] & ~AUTOPULL
    turns = []
    for bit in 0, 1, 0:
        if not (turn := _turn(bit)):
            return None
        turns.append(turn)
    entry, one, zero = turns
    if not entry[:3] == one[:3] == zero[:3]:
        return None
    pulse = sorted(set(one.edges) & set(zero.edges))
    own_edges = (sorted(set(turn.edges) - set(pulse)) for turn in turns)
    match pulse, *own_edges:
        case [], [], [], [] if not one.takes_bit:
            return Loop(one.counter, one.ticks)
        case [(clock, 0, fall), (same, 1, rise)], [], [], [] if clock == same and not one.takes_bit:
            loop = Loop(one.counter, one.ticks, clock, rise, fall)
        case [(clock, 0, fall), (same, 1, rise)], at_entry, [(data, 1, change)], at_zero if (
            clock == same and change != rise and at_zero == [(data, 0, change)]
        ) and at_entry in ([], at_zero):
            loop = Loop(one.counter, one.ticks, clock, rise, fall, data, change)
        case _:
            return None
    return loop if set(pulse) <= set(entry.edges) else None
