"""The packer for fewer than 12 pwm_bits, in the style that _core/pack.py explains."""

import micropython

if False:
    from viper import ptr8, ptr32, uint


@micropython.viper
def _rp2_pack_top(source: ptr32, target: ptr8, pair: int, count: int) -> int:
    """As pack12, but only each value's top bits. `pair` brings their number, 8 or more."""
    drop = 12 - pair
    mask = 0x0FFF0FFF  # Clears what one halfword drops into the other.
    first = uint(source)
    source = ptr32(first + 2 * count)
    while uint(source) != first:
        source = ptr32(uint(source) - 8)
        pair = source[1] >> drop & mask
        target[0] = pair >> 20
        target[1] = (pair >> 4 | pair) >> 8
        target[2] = pair
        pair = source[0] >> drop & mask
        target[3] = pair >> 20
        target[4] = (pair >> 4 | pair) >> 8
        target[5] = pair
        target = ptr8(uint(target) + 6)
    return count


pack_top = _rp2_pack_top
