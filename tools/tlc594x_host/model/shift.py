"""The shift registers of a whole chain, as one."""

from collections import deque
from collections.abc import Iterable
from random import Random


class ShiftRegister:
    """Bits in wire order: index 0 is next to leave the farthest chip."""

    def __init__(self, length: int, random: Random, delay_ns: float) -> None:
        self.length = length
        self.delay_ns = delay_ns
        self.fresh = 0  # Bits shifted in since the contents were last replaced
        self._random = random
        self._since_foreign = float("inf")  # In bits
        self.bits: deque[int] = deque([0], length)
        self.load(self.noise(length), float("-inf"))

    def noise(self, count: int) -> list[int]:
        return self._random.choices((0, 1), k=count)

    def shift(self, bit: int, time: float) -> None:
        self._before, self._changed = self.bits[0], time
        self.bits.append(bit)
        self.fresh += 1
        self._since_foreign += 1

    def shift_many(self, bits: bytes) -> None:
        """Bits that a single shift() will follow, before anyone looks at the output."""
        self.bits.extend(bits[-self.length :])
        self.fresh += len(bits)
        self._since_foreign += len(bits)

    def load(self, bits: Iterable[int], time: float) -> None:
        self._before, self._changed = self.bits[0], time
        self.bits.extend(bits)
        self.fresh = 0
        self.foreign: tuple[str, int] | None = None  # Whose bits, and `fresh` once they have left

    def mark_foreign(self, source: str) -> None:
        """Note that the newest bits were meant for another device."""
        self.foreign = source, self.fresh + self.length
        self._since_foreign = 0

    @property
    def in_foreign_byte(self) -> bool:
        return self._since_foreign <= 8

    def output(self, time: float) -> int:
        return self.bits[0] if time - self._changed >= self.delay_ns else self._before

    def words(self, width: int) -> tuple[int, ...]:
        """The contents by channel, OUT0 of the nearest chip first."""
        text = bytes(self.bits).translate(bytes.maketrans(b"\0\1", b"01"))
        return tuple(int(text[end - width : end], 2) for end in range(self.length, 0, -width))
