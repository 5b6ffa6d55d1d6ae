"""A frame's bytes as they come off the wire, and their way into the target."""

from array import array

import micropython
from micropython import const

from .._checks import within
from .._drawing.gamma import gamma_curve
from .._drawing.layout import colours_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper import ptr8, ptr16, ptr32, uint

    from .._core.chain import Chain
    from ..pixels import Pixels

    Buffer = bytes | bytearray | memoryview


@micropython.viper
def copy_bytes(target: ptr8, source: ptr8, to: int, start: int, count: int) -> int:
    """Copy bytes, in _core/pack.py's style. A slice would allocate."""
    target = ptr8(uint(target) + to)
    source = ptr8(uint(source) + start)
    end = uint(source) + count
    fours_end = end - (count & 3)
    while uint(source) != fours_end:
        target[0] = source[0]
        target = ptr8(uint(target) + 1)
        target[0] = source[1]
        target = ptr8(uint(target) + 1)
        target[0] = source[2]
        target = ptr8(uint(target) + 1)
        target[0] = source[3]
        target = ptr8(uint(target) + 1)
        source = ptr8(uint(source) + 4)
    while uint(source) != end:
        target[0] = source[0]
        target = ptr8(uint(target) + 1)
        source = ptr8(uint(source) + 1)
    return count


@micropython.viper
def _from_bytes(level: ptr16, wire: ptr8, curve: ptr16, count: int) -> int:
    end = uint(wire) + count
    fours_end = end - (count & 3)
    while uint(wire) != fours_end:
        level[0] = curve[wire[0]]
        level = ptr16(uint(level) + 2)
        level[0] = curve[wire[1]]
        level = ptr16(uint(level) + 2)
        level[0] = curve[wire[2]]
        level = ptr16(uint(level) + 2)
        level[0] = curve[wire[3]]
        level = ptr16(uint(level) + 2)
        wire = ptr8(uint(wire) + 4)
    while uint(wire) != end:
        level[0] = curve[wire[0]]
        level = ptr16(uint(level) + 2)
        wire = ptr8(uint(wire) + 1)
    return count


@micropython.viper
def _from_pairs(level: ptr16, wire: ptr8, curve: ptr32, count: int) -> int:
    """The high byte picks a point of the curve, which has 16 bits, and the low one goes on."""
    end = uint(wire) + 2 * count
    while uint(wire) != end:
        point = curve[wire[0]]
        level[0] = (point + ((curve[wire[0] + 1] - point) * wire[1] >> 8)) >> 4
        level = ptr16(uint(level) + 2)
        wire = ptr8(uint(wire) + 2)
    return count


@micropython.viper
def _high_bytes(target: ptr8, wire: ptr8, count: int) -> int:
    for i in range(count):
        target[i] = wire[2 * i]
    return count


class Picture:
    def __init__(self, target: "Chain | Pixels", depth: int, gamma: float) -> None:
        if type(depth) is not int or depth not in (8, 16):
            raise ValueError("depth must be 8 or 16, not %r" % (depth,))
        within("gamma", gamma, 1, 4)
        if isinstance(target, type) or not (hasattr(target, "load") and hasattr(target, "write")):
            raise TypeError("target must be a chain, a Matrix or Pixels, not %r" % (target,))
        self.target = target
        self.wide = depth == 16
        self.bpp = colours_of(target)  # 0 unless it is Pixels, which has its own gamma
        self.channels = len(target) * (self.bpp or 1)
        self.size = self.channels * depth // 8  # In bytes
        self.wire = bytearray(self.size)
        if self.bpp:
            self._colours = bytearray(self.channels) if self.wide else self.wire
            return
        self._levels = array("H", bytes(2 * self.channels))
        if self.wide:
            self._curve = array("i", (round(65536 * (i / 256) ** gamma) for i in range(257)))
        else:
            self._curve = gamma_curve(gamma)

    def load(self) -> None:
        """Make `wire` the target's frame. Its next write() shows that."""
        if self.bpp:
            if self.wide:
                _high_bytes(self._colours, self.wire, self.channels)
            self.target.load(self._colours)
        else:
            convert = _from_pairs if self.wide else _from_bytes
            convert(self._levels, self.wire, self._curve, self.channels)
            self.target.load(self._levels)  # type: ignore[arg-type]

    def clear(self) -> None:
        self.wire[:] = bytes(self.size)
