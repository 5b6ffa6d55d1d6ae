"""The ESP32's packer, in the style that _core/pack.py explains."""

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper import ptr8, ptr32, uint


@micropython.viper
def pack_frame(source: ptr32, target: ptr8, pair: int, count: int) -> int:
    """Pack `count` halfwords, a multiple of 4. `pair` brings pwm_bits, and is then scratch."""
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
