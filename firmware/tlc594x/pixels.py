"""RGB or RGBW LEDs on a chain or matrix, with the interface of MicroPython's `neopixel`."""

from array import array
from builtins import tuple  # See _core/levels.py.

import micropython

from ._core.bulk import all_checked
from ._core.checks import within
from ._core.levels import ALL, checked
from ._core.link import turns_of
from ._core.shades import gamma_curve
from ._core.turns import AT_ONCE

if False:
    from typing import Sequence

    from framebuf import FrameBuffer
    from viper import ptr8, ptr16, uint

    from ._core.chain import Chain
    from ._core.grid import Grid

    Index = int | tuple[int, int]


_BYTES = bytes, bytearray
_VALUE = "a colour's value"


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


@micropython.viper
def _dim(table: ptr16, level: ptr16, curve: ptr16, gains: ptr16, bpp: int) -> int:
    """Make each colour's table: the curve times its gain, rounded up to keep dim colours lit."""
    up = 4095
    end = uint(curve) + 512
    for colour in range(bpp):
        gain = gains[colour]
        level = curve
        while uint(level) != end:
            table[0] = level[0] * gain + up >> 12
            table = ptr16(uint(table) + 2)
            level = ptr16(uint(level) + 2)
    return bpp


@micropython.viper
def _repeat(target: ptr8, source: ptr8, bpp: int, size: int) -> int:
    """Fill `size` bytes with their first `bpp`. Both pointers start at the first."""
    end = uint(target) + size
    target = ptr8(uint(target) + bpp)
    while uint(target) != end:
        target[0] = source[0]
        target = ptr8(uint(target) + 1)
        source = ptr8(uint(source) + 1)
    return size


@micropython.viper
def _deal(routes: ptr16, order: ptr8, period: int, letters: ptr8, bpp: int, count: int) -> int:
    """Give each pixel the next channel of each letter. Return how many pixels are whole."""
    whole = count // bpp
    for colour in range(bpp):
        found = 0
        for channel in range(count):
            if found < whole and order[channel % period] == letters[colour]:
                routes[found * bpp + colour] = channel
                found += 1
        whole = found
    return whole


def _from_order(order: str, colours: str, count: int, n: "int | None") -> "array[int]":
    """The channel of each byte, with `order` repeated along a chain of `count`."""
    if not isinstance(order, str) or set(order) - {"-"} != set(colours):
        raise ValueError(
            "order must have the letters %s, and - for a gap, not %r" % (colours, order)
        )
    routes = array("H", bytes(2 * count))
    whole = _deal(routes, order.encode(), len(order), colours.encode(), len(colours), count)
    return routes[: checked("n", whole if n is None else n, 1, whole) * len(colours)]


def _from_map(
    pixels: "Sequence[Sequence[int]]", bpp: int, count: int, n: "int | None"
) -> "array[int]":
    """The channel of each byte, from those of each pixel."""
    channels: list[int] = []
    for pixel in pixels[: checked("n", len(pixels) if n is None else n, 1, len(pixels))]:
        if len(pixel) != bpp:
            raise ValueError("a pixel needs %d channels, not %r" % (bpp, pixel))
        channels.extend(pixel)
    routes, taken = all_checked("channel", channels, count - 1), bytearray(count)
    for channel in routes:
        if taken[channel]:
            raise ValueError("channel %d is used twice" % channel)
        taken[channel] = 1
    return routes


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
        width: "int | None" = None,
        serpentine: bool = False,
        rotate: int = 0,
        mirror: bool = False,
    ) -> None:
        if order is not None and channels is not None:
            raise ValueError("give order or channels, not both")
        if bpp is None:
            bpp = len(channels[0]) if channels else 3 + ("W" in str(order))
        self.bpp = checked("bpp", bpp, 3, 4)
        if channels is None:
            self._routes = _from_order(order or "RGBW"[:bpp], "RGBW"[:bpp], len(leds), n)
        else:
            self._routes = _from_map(channels, bpp, len(leds), n)
        self.n = len(self._routes) // bpp
        if width is not None:
            from ._core import grid

            exact = n is not None or channels is not None
            self._grid = grid.Grid(self.n, exact, width, serpentine, rotate, mirror)
            self.width, self.height = width, self._grid.height
            self.n = width * self.height
        elif serpentine or rotate or mirror:
            raise ValueError("serpentine, rotate and mirror need a width")

        self._leds = leds
        self._frame = leds.buf
        self._turns = turns_of(leds)
        self._size = self.n * bpp
        self._rgb = bpp == 3  # Quicker to ask than to compare
        self._starts = range(0, self._size, bpp)  # Of each pixel in `buf`
        self.buf = bytearray(self._size)
        within("gamma", gamma, 1, 4)
        self._curve = gamma_curve(gamma)
        self._tables = array("H", bytes(512 * bpp))
        within("brightness", brightness, 0, 1)
        self._scale((self._shares((1,) * bpp if balance is None else balance), brightness))

    def _shares(self, balance: "Sequence[float]") -> "tuple[float, ...]":
        if len(balance) != self.bpp:
            raise ValueError("balance needs %d values, not %r" % (self.bpp, balance))
        return tuple([within("balance", share, 0, 1) for share in balance])

    def _scale(self, light: "tuple[tuple[float, ...], float]") -> None:
        balance, brightness = light
        gains = array("H", [round(4096 * share * brightness) for share in balance])
        _dim(self._tables, self._curve, self._curve, gains, len(gains))
        self._light = light  # No jump since _dim(), so the two change in one step.

    @property
    def brightness(self) -> float:
        """The share of full light, 0 to 1, from the next write()."""
        return self._light[1]

    @brightness.setter
    def brightness(self, value: float) -> None:
        within("brightness", value, 0, 1)
        self._turns.run(AT_ONCE, Pixels._scale, self, (self._light[0], value))

    @property
    def balance(self) -> "Sequence[float]":
        """Each colour's share of full light, 0 to 1: together they make white."""
        return self._light[0]

    @balance.setter
    def balance(self, values: "Sequence[float]") -> None:
        self._turns.run(AT_ONCE, Pixels._scale, self, (self._shares(values), self._light[1]))

    @property
    def channels(self) -> "list[tuple[int, ...]]":
        """Each pixel's channels, in the order R, G, B (and W)."""
        return [tuple(self._routes[at : at + self.bpp]) for at in self._starts]

    def indices(self) -> "list[list[int]]":
        """The number of the pixel at each place, as rows from the top. Empty without a width."""
        return self._grid.rows() if hasattr(self, "_grid") else []

    def _grid_for(self, use: str) -> "Grid":
        if not hasattr(self, "_grid"):
            raise TypeError("%s needs a grid: construct Pixels with width=" % use)
        return self._grid

    def __len__(self) -> int:
        return self.n

    def __repr__(self) -> str:
        return "<%d %s pixels on %r>" % (self.n, "RGBW"[: self.bpp], self._leds)

    def _offset(self, index: "Index") -> int:
        if isinstance(index, tuple):
            index = self._grid_for("[x, y]").index(index)
        if not -self.n <= index < self.n:
            raise IndexError("pixel must be in %d..%d, not %r" % (-self.n, self.n - 1, index))
        return index % self.n * self.bpp

    def _bytes(self, colour: "Sequence[int]") -> bytes:
        if len(colour) != self.bpp:
            raise ValueError("a colour needs %d values, not %r" % (self.bpp, colour))
        return bytes([checked(_VALUE, value, 0, 255) for value in colour])

    @micropython.native
    def __getitem__(self, index: "Index") -> "tuple[int, ...]":
        buf = self.buf
        try:
            if index.__class__ is tuple:  # Quicker than a call of type()
                index = self._grid.index(index)
            at = self._starts[index]  # type: ignore[index]
            if self._rgb:
                return buf[at], buf[at + 1], buf[at + 2]
            return buf[at], buf[at + 1], buf[at + 2], buf[at + 3]
        except Exception:  # The slow way names the cause.
            pass
        return self._get_slowly(index)

    def _get_slowly(self, index: "Index") -> "tuple[int, ...]":
        at = self._offset(index)
        return tuple(self.buf[at : at + self.bpp])

    @micropython.native  # Also one step, so that no callback shows half a colour.
    def __setitem__(self, index: "Index", colour: "Sequence[int]") -> None:
        try:
            if index.__class__ is tuple:
                index = self._grid.index(index)
            at, buf = self._starts[index], self.buf  # type: ignore[index]
            # Only a plain integer in 0..255 comes through the mask as itself.
            # colour[0] keeps out what has no order or length.
            if self._rgb:
                r, g, b = colour
                if colour[0] & 255 is r and g & 255 is g and b & 255 is b:
                    buf[at] = r
                    buf[at + 1] = g
                    buf[at + 2] = b
                    return
            else:
                r, g, b, w = colour
                if colour[0] & 255 is r and g & 255 is g and b & 255 is b and w & 255 is w:
                    buf[at] = r
                    buf[at + 1] = g
                    buf[at + 2] = b
                    buf[at + 3] = w
                    return
        except Exception:  # The slow way names the cause.
            pass
        self._set_slowly(index, colour)

    def _set_slowly(self, index: "Index", colour: "Sequence[int]") -> None:
        at = self._offset(index)
        self.buf[at : at + self.bpp] = self._bytes(colour)

    def fill(self, colour: "Sequence[int]") -> None:
        self._turns.run(AT_ONCE, Pixels._fill, self, colour)

    @micropython.native  # One step
    def _fill(self, colour: "Sequence[int]") -> None:
        Pixels.__setitem__(self, 0, colour)
        buf = self.buf
        _repeat(buf, buf, self.bpp, len(buf))

    def load(self, data: "bytes | bytearray") -> None:
        """Set every pixel from bytes in the order R, G, B (and W)."""
        if len(data) != self._size:
            raise ValueError("expected %d bytes, not %d" % (self._size, len(data)))
        if type(data) not in _BYTES:
            data = bytes(iter(all_checked(_VALUE, data, 255)))  # Its items, not its memory
        self._turns.run(AT_ONCE, Pixels._store, self, data)

    def _store(self, data: "bytes | bytearray") -> None:
        self.buf[ALL] = data

    def blit(self, source: "FrameBuffer", x: int = 0, y: int = 0) -> None:
        """Replace the picture with an RGB565 FrameBuffer, its corner at x, y."""
        grid = self._grid_for("blit()")
        if len(self.buf) != self._size:
            raise self._resized()
        self._turns.run(AT_ONCE, grid.__class__.draw, grid, (source, x, y, self.buf, self.bpp))

    def _resized(self) -> ValueError:
        return ValueError("buf must stay %d bytes long, not %d" % (self._size, len(self.buf)))

    def write(self, wait: bool = True) -> None:
        """Show the pixels. Channels that are no part of one keep their values."""
        if len(self.buf) != self._size:
            raise self._resized()
        self._turns.run(AT_ONCE, Pixels._draw, self, None)
        self._leds.write(wait)

    def _draw(self, _: None) -> None:
        _expand(self._routes, self.buf, self._frame, self._tables, self._size, self.bpp)
