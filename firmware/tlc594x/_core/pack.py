"""Loops over halfwords. On the wire, the last channel and the most significant bit come first.

Viper keeps a function's first three variables in registers (two in an .mpy file) and folds constant
indices into its loads, so the fast loops here step pointers, are unrolled, and take a scratch
argument. Two faults of its compiler limit that style:

- A variable index is never among those three: older MicroPython clobbers it there on RISC-V.
- Only code in _rp2/ stores at a constant index above 0: on Xtensa, MicroPython 1.25.0
  stores the wrong register.
"""

from array import array

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper import ptr8, ptr16, ptr32, uint

    from .engine import Packer


@micropython.viper
def union(at: ptr32, seen: int, count: int) -> int:
    """All `count` halfwords, a multiple of 16, ORed into `seen`."""
    end = uint(at) + 2 * count
    while uint(at) != end:
        seen |= at[0] | at[1] | at[2] | at[3] | at[4] | at[5] | at[6] | at[7]
        at = ptr32(uint(at) + 32)
    return (seen | seen >> 16) & 0xFFFF


@micropython.viper
def fill(at: ptr32, value: int, count: int) -> int:
    """Set `count` halfwords, an even number."""
    end = uint(at) + 2 * count
    value |= value << 16
    while uint(at) != end:
        at[0] = value
        at = ptr32(uint(at) + 4)
    return count


@micropython.viper
def count_up(at: ptr16, value: int, step: int, count: int) -> int:
    """Set `count` halfwords to a range."""
    while count:
        at[0] = value
        at = ptr16(uint(at) + 2)
        value += step
        count -= 1
    return count


@micropython.viper
def scatter(source: ptr8, target: ptr16, size: int, start: int, step: int, count: int) -> int:
    """Copy items of `size` bytes to every `step`th place from `start`, and return them ORed."""
    seen = 0
    while count:
        value = source[0] if size == 1 else ptr16(source)[0]
        target[start] = value
        seen |= value
        source = ptr8(uint(source) + size)
        start += step
        count -= 1
    return seen


@micropython.viper
def pack(source: ptr16, target: ptr8, bits: int, count: int, values: ptr16) -> int:
    """Lower each halfword of `source` to that in `values`, and pack it into up to 8 bits."""
    held = width = at = 0
    while count:
        count -= 1
        if source[count] > values[count]:
            source[count] = values[count]
        held = (held & 0xFF) << bits | source[count]
        width += bits
        if width >= 8:
            width -= 8
            target[at] = held >> width
            at += 1
    return at


def check_packer(pack_frame: "Packer") -> None:
    """Refuse a compiler that gets the packer wrong, which would otherwise show as wrong light."""
    packet = bytearray(6)
    pack_frame(array("H", (0x123, 0x456, 0x789, 0xABC)), packet, 12, 4)
    if packet != b"\xab\xc7\x89\x45\x61\x23":
        raise OSError(
            "viper miscompiled the packer; update MicroPython and mpy-cross, and reinstall"
        )
