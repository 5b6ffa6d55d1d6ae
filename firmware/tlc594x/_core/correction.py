"""Changes a chain's dot correction. A chain that keeps the full current never loads this."""

import sys

import micropython
from micropython import const

from .levels import zeros
from .pack import fill

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array
    from typing import Callable

    from viper import ptr8, ptr16

    from .chain import Chain, Currents
    from .engine import Engine
    from .levels import Integers
    from .turn import Turn


@micropython.viper
def pack(source: ptr16, target: ptr8, bits: int, count: int) -> int:
    """Pack `count` halfwords of up to 8 bits."""
    held = width = at = 0
    while count:
        count -= 1
        held = (held & 0xFF) << bits | source[count]
        width += bits
        if width >= 8:
            width -= 8
            target[at] = held >> width
            at += 1
    return at


# In a packed frame the last channel comes first, and each level lies in two bytes:
#
#     an odd channel    LLLLLLLL LLLL....
#     an even one                ....LLLL LLLLLLLL
@micropython.viper
def _advance(payload: ptr8, levels: ptr16, old: ptr16, new: ptr16, drop: int, count: int) -> int:
    """Give each channel whose current rises its level. Return 0 if that has changed nothing."""
    changed = 0
    for i in range(count):
        if new[i] > old[i]:
            at, shift = 3 * (count - 1 - i) >> 1, 4 * (i & 1)
            flips = ((payload[at] << 8 | payload[at + 1]) >> shift ^ levels[i] >> drop) & 0xFFF
            payload[at] ^= flips << shift >> 8
            payload[at + 1] ^= flips << shift
            changed |= flips
    return changed


# Native, so that a callback cannot make a second set of values meanwhile.
@micropython.native
def expose(dc: "Currents", turn: "Turn") -> None:
    if not hasattr(dc, "levels"):
        count, top = 8 * (len(dc.packet) - 1) // dc.bits, (1 << dc.bits) - 1
        dc.values = zeros(count)
        fill(dc.values, top, count)
        dc.packed = dc.values[:]
        dc.levels = dc.kind(dc.values, top, "dot correction", turn)
    dc.exposed = True


def preset(chain: "Chain", dc: "Currents", values: "int | Integers") -> None:
    """Take a constructor's argument. A calibration of the wrong length is named by its file."""
    count = len(chain.dot_correction)
    if type(values) is list and len(values) != count:
        paths = getattr(sys.modules.get("tlc594x.calibration"), "_paths", {})
        name = paths.get(id(values), "dot_correction")
        raise ValueError("%s has %d values for %d channels" % (name, len(values), count))
    chain.dot_correction = values
    stage(dc, dc.values[:])
    dc.exposed = False


def packet_of(currents: "array[int]", bits: int) -> bytearray:
    packet = bytearray(1 + len(currents) * bits // 8)
    pack(currents, memoryview(packet)[1:], bits, len(currents))
    return packet


def stage(dc: "Currents", currents: "array[int]") -> None:
    """Make `currents` the ones that the chips are to get."""
    dc.packet, dc.packed, dc.due = packet_of(currents, dc.bits), currents, True


def change(
    dc: "Currents",
    levels: "array[int]",
    payload: memoryview,
    engine: "Engine",
    send_dc: "Callable[[bool], None]",
    send_frame: "Callable[[array[int]], None]",
) -> None:
    """Go from the frame in `payload` to new levels and currents, with no LED brighter on the way.

    The two cannot be latched together. So an LED whose current rises gets its new level before
    that, and any other gets it after.
    """
    frame, currents = levels[:], dc.values[:]  # A callback may change both meanwhile.
    packet = packet_of(currents, dc.bits)

    def send(again: bool) -> None:
        dc.due = True
        early = _advance(payload, frame, dc.packed, currents, 12 - engine.bits, len(frame))
        dc.packet, dc.packed = packet, currents
        send_dc(again or early != 0)
        send_frame(frame)

    try:
        send(False)
    except KeyboardInterrupt:  # Or the LEDs would stay between two frames.
        engine.wait()
        send(True)
        raise
