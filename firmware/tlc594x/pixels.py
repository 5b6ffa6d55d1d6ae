"""RGB or RGBW LEDs on a chain or matrix, with the interface of MicroPython's `neopixel`."""

from array import array

import micropython

from ._core.checks import within
from ._core.levels import ALL, checked
from ._core.link import turns_of
from ._core.turns import AT_ONCE

if False:
    from typing import Sequence

    from viper import ptr8, ptr16, uint

    from ._core.chain import Chain


_BYTES = bytes, bytearray


@micropython.viper
def _expand(routes: ptr16, colours: ptr8, frame: ptr16, red: ptr16, count: int, bpp: int) -> int:
    """Put each byte through its colour's table into its channel, in _core/pack.py's style."""
    green = ptr16(uint(red) + 512)
    blue = ptr16(uint(red) + 1024)
    white = ptr16(uint(red) + 1536)
    end = uint(colours) + count
    while uint(colours) != end:
        frame[routes[0]] = red[colours[0]]
        frame[routes[1]] = green[colours[1]]
        frame[routes[2]] = blue[colours[2]]
        if bpp == 4:
            frame[routes[3]] = white[colours[3]]
        routes = ptr16(uint(routes) + bpp + bpp)
        colours = ptr8(uint(colours) + bpp)
    return count


def _from_order(order: str, colours: str, count: int) -> "list[tuple[int, ...]]":
    """Each pixel takes the next channel of each colour, with `order` repeated along the chain."""
    if not isinstance(order, str) or set(order) - {"-"} != set(colours):
        raise ValueError(
            "order must have the letters %s, and - for a gap, not %r" % (colours, order)
        )
    return list(zip(*([i for i in range(count) if order[i % len(order)] == c] for c in colours)))


class Pixels:
    def __init__(
        self,
        leds: "Chain",
        n: "int | None" = None,
        bpp: "int | None" = None,
        *,
        order: "str | None" = None,
        channels: "Sequence[Sequence[int]] | None" = None,
        gamma: float = 2.2,
        balance: "Sequence[float] | None" = None,
        brightness: float = 1,
    ) -> None:
        if order is not None and channels is not None:
            raise ValueError("give order or channels, not both")
        if bpp is None:
            bpp = len(channels[0]) if channels else 3 + ("W" in str(order))
        self.bpp = checked("bpp", bpp, 3, 4)
        if channels is None:
            channels = _from_order(order or "RGBW"[:bpp], "RGBW"[:bpp], len(leds))
        self.n = checked("n", len(channels) if n is None else n, 1, len(channels))

        self._routes = array("H")  # The channel of each byte
        taken = bytearray(len(leds))
        for pixel in channels[: self.n]:
            if len(pixel) != bpp:
                raise ValueError("a pixel needs %d channels, not %r" % (bpp, pixel))
            for channel in pixel:
                if taken[checked("channel", channel, 0, len(leds) - 1)]:
                    raise ValueError("channel %d is used twice" % channel)
                taken[channel] = 1
                self._routes.append(channel)

        self._leds = leds
        self._frame = leds.buf
        self._turns = turns_of(leds)
        self._size = self.n * bpp
        self.buf = bytearray(self._size)
        # A plain power law would merge the lowest steps, so each is at least one more.
        within("gamma", gamma, 1, 4)
        self._curve = array("H", (max(i, round(4095 * (i / 255) ** gamma)) for i in range(256)))
        self._scale((1,) * bpp if balance is None else balance, brightness)

    def _scale(self, balance: "Sequence[float]", brightness: float) -> None:
        within("brightness", brightness, 0, 1)
        if len(balance) != self.bpp:
            raise ValueError("balance needs %d values, not %r" % (self.bpp, balance))
        gains = [round(4096 * within("balance", share, 0, 1) * brightness) for share in balance]
        # Rounding up keeps the dimmest colours lit.
        tables = array("H", (level * gain + 4095 >> 12 for gain in gains for level in self._curve))
        self._tables, self._balance, self._brightness = tables, tuple(balance), brightness

    @property
    def brightness(self) -> float:
        """The share of full light, 0 to 1, from the next write()."""
        return self._brightness

    @brightness.setter
    def brightness(self, value: float) -> None:
        self._scale(self._balance, value)

    @property
    def balance(self) -> "Sequence[float]":
        """Each colour's share of full light, 0 to 1: together they make white."""
        return self._balance

    @balance.setter
    def balance(self, values: "Sequence[float]") -> None:
        self._scale(values, self._brightness)

    @property
    def channels(self) -> "list[tuple[int, ...]]":
        """Each pixel's channels, in the order R, G, B (and W)."""
        return [tuple(self._routes[at : at + self.bpp]) for at in range(0, self._size, self.bpp)]

    def __len__(self) -> int:
        return self.n

    def __repr__(self) -> str:
        return "<%d %s pixels on %r>" % (self.n, "RGBW"[: self.bpp], self._leds)

    def _offset(self, index: int) -> int:
        if not -self.n <= index < self.n:
            raise IndexError("pixel must be in %d..%d, not %r" % (-self.n, self.n - 1, index))
        return index % self.n * self.bpp

    def _bytes(self, colour: "Sequence[int]") -> bytes:
        if len(colour) != self.bpp:
            raise ValueError("a colour needs %d values, not %r" % (self.bpp, colour))
        return bytes([checked("a colour's value", value, 0, 255) for value in colour])

    def __getitem__(self, index: int) -> "tuple[int, ...]":
        at = self._offset(index)
        return tuple(self.buf[at : at + self.bpp])

    def __setitem__(self, index: int, colour: "Sequence[int]") -> None:
        at = self._offset(index)
        self.buf[at : at + self.bpp] = self._bytes(colour)

    def fill(self, colour: "Sequence[int]") -> None:
        self.load(self._bytes(colour) * self.n)

    def load(self, data: "bytes | bytearray") -> None:
        """Set every pixel from bytes in the order R, G, B (and W)."""
        if len(data) != self._size:
            raise ValueError("expected %d bytes, not %d" % (self._size, len(data)))
        if type(data) not in _BYTES:
            data = bytes([checked("a colour's value", value, 0, 255) for value in data])
        self._turns.run(AT_ONCE, Pixels._store, self, data)

    def _store(self, data: "bytes | bytearray") -> None:
        self.buf[ALL] = data

    def write(self, wait: bool = True) -> None:
        """Show the pixels. Channels that are no part of one keep their values."""
        if len(self.buf) != self._size:
            raise ValueError("buf must stay %d bytes long, not %d" % (self._size, len(self.buf)))
        self._turns.run(AT_ONCE, Pixels._draw, self, None)
        self._leds.write(wait)

    def _draw(self, _: None) -> None:
        _expand(self._routes, self.buf, self._frame, self._tables, self._size, self.bpp)
