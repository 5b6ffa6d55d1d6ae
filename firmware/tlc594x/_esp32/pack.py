"""The ESP32's packer, in the style that _core/pack.py explains."""

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper import ptr8, ptr32, uint


# One word holds two 12-bit levels, A and the next channel's B. They become three bytes, B first:
#
#     pair                      0000BBBB BBBBbbbb 0000AAAA aaaaaaaa
#
#     pair >> 20                BBBBBBBB
#     (pair >> 4 | pair) >> 8   bbbbAAAA    The zeros above A keep the OR from mixing them.
#     pair                      aaaaaaaa    A store through a ptr8 keeps only the low byte.
@micropython.viper
def pack_frame(source: ptr32, target: ptr8, pair: int, count: int) -> int:
    """Pack `count` halfwords, a multiple of 4, from the last to the first.

    The caller passes pwm_bits as `pair`. The loop then reuses that variable for each word, because
    viper keeps only the first variables in registers.
    """
    drop = 12 - pair
    first = uint(source)
    source = ptr32(first + 2 * count)
    while uint(source) != first:
        source = ptr32(uint(source) - 4)
        pair = source[0]
        if drop:
            pair = pair >> drop & 0x0FFF0FFF  # Clears what one halfword drops into the other.
        target[0] = pair >> 20
        target = ptr8(uint(target) + 1)
        target[0] = (pair >> 4 | pair) >> 8
        target = ptr8(uint(target) + 1)
        target[0] = pair
        target = ptr8(uint(target) + 1)
    return count
