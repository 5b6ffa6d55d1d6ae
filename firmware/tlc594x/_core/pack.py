"""Channel values to wire format: most significant bit first, the last channel first.

Viper keeps a function's first three variables in registers (two in an .mpy file) and folds constant
indices into its loads, so the fast loops here step pointers, are unrolled, and take a scratch
argument. Two faults of its compiler limit that style:

- A variable index is never among those three: older MicroPython clobbers it there on RISC-V.
- Only a function named _rp2_* stores at a constant index above 0: on Xtensa, MicroPython 1.25.0
  stores the wrong register.
"""

import sys
from array import array

import micropython

from . import port

if False:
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
def pack12(source: ptr32, target: ptr8, pair: int, count: int) -> int:
    """Pack `count` 12-bit halfwords, a multiple of 4."""
    first = uint(source)
    source = ptr32(first + 2 * count)
    while uint(source) != first:
        source = ptr32(uint(source) - 4)
        pair = source[0]
        target[0] = pair >> 20
        target = ptr8(uint(target) + 1)
        target[0] = (pair >> 4 | pair) >> 8
        target = ptr8(uint(target) + 1)
        target[0] = pair
        target = ptr8(uint(target) + 1)
    return count


if sys.platform == "rp2":

    @micropython.viper
    def _rp2_pack12(source: ptr32, target: ptr8, pair: int, count: int) -> int:
        """The same, faster, with the stores that Xtensa cannot be given."""
        first = uint(source)
        source = ptr32(first + 2 * count)
        while uint(source) != first:
            source = ptr32(uint(source) - 8)
            pair = source[1]
            target[0] = pair >> 20
            target[1] = (pair >> 4 | pair) >> 8
            target[2] = pair
            pair = source[0]
            target[3] = pair >> 20
            target[4] = (pair >> 4 | pair) >> 8
            target[5] = pair
            target = ptr8(uint(target) + 6)
        return count

    pack12 = _rp2_pack12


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


def packer(bits: int) -> "Packer":
    """What packs a frame at this depth. It takes `bits` as its third argument."""
    return pack12 if bits == 12 else port(".pack").pack_top


def check_packer() -> None:
    """Refuse a compiler that gets the packer wrong, which would otherwise show as wrong light."""
    packet = bytearray(6)
    pack12(array("H", (0x123, 0x456, 0x789, 0xABC)), packet, 0, 4)
    if packet != b"\xab\xc7\x89\x45\x61\x23":
        raise OSError(
            "viper miscompiled the packer; update MicroPython and mpy-cross, and reinstall"
        )
