"""Channel values to wire format: most significant bit first, the last channel first."""

import micropython

if False:
    from viper import ptr8, ptr16, ptr32


@micropython.viper
def fits(values: object, count: int, top: int) -> bool:
    """Whether all `count` halfwords are at most `top`, a power of two less one."""
    words = ptr32(values)
    seen = 0
    for i in range(count >> 1):
        seen |= words[i]
    return ((seen | seen >> 16) & 0xFFFF) <= top


@micropython.viper
def pack(values: object, count: int, bits: int, packet: object) -> int:
    """Pack `count` halfwords, `bits` wide each, into `packet`; return the bytes written."""
    source = ptr16(values)
    target = ptr8(packet)
    held = 0
    width = 0
    at = 0
    while count:
        count -= 1
        held = (held & 0xFF) << bits | source[count]
        width += bits
        while width >= 8:
            width -= 8
            target[at] = held >> width
            at += 1
    return at
