"""RGB, RGBW or plain LEDs on a chain or matrix, with the interface of MicroPython's `neopixel`."""

from array import array
from builtins import len  # As a global, it is found 10 us sooner.

import micropython
from micropython import const

from ._checks import within
from ._core import Loading
from ._core.levels import ALL, checked, zeros
from ._drawing import all_checked

with Loading():
    from ._drawing.colours import (
        VALUE,
        Colours,
        Shades,
        expand,
        expand_shades,
        repeat,
        route_channels,
        scale_tables,
    )
    from ._drawing.gamma import gamma_curve
    from ._drawing.layout import buffer_of, layout_to_show

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Sequence

    from framebuf import FrameBuffer

    from ._core.chain import Chain
    from ._drawing.colours import Colour

    Channels = Sequence[int] | int  # Of one pixel

_AS_WIRED = 0, 1, 2, 3
_LETTERS = {1: "W", 3: "RGB", 4: "RGBW"}  # For each bpp
_WHITE = b"\xff\xff\xff\0"


def _from_order(order: str, colours: str, count: int, n: "int | None") -> "array[int]":
    """The channel of each byte, with `order` repeated along a chain of `count`."""
    if not isinstance(order, str) or set(order) - {"-"} != set(colours):
        raise ValueError(
            "order must have the letters %s, and - for a gap, not %r" % (colours, order)
        )
    routes = zeros(count)
    whole = route_channels(
        routes, order.encode(), len(order), colours.encode(), len(colours), count
    )
    return routes[: checked("n", whole if n is None else n, 1, whole) * len(colours)]


def _as_several(channels: "Channels") -> "Sequence[int]":
    return (channels,) if isinstance(channels, int) else channels


def _from_map(pixels: "Sequence[Channels]", bpp: int, count: int, n: "int | None") -> "array[int]":
    """The channel of each byte, from those of each pixel."""
    n = checked("n", len(pixels) if n is None else n, 1, len(pixels))
    # The table may have left the heap in pieces, and zeros() needs twice the room.
    routes = array("H", range(n * bpp))
    taken = bytearray(count + 7 >> 3)  # A bit for each channel
    for number in range(n):
        pixel = _as_several(pixels[number])
        if len(pixel) != bpp:
            raise ValueError("a pixel needs %d channels, not %r" % (bpp, pixel))
        for at, channel in enumerate(pixel, number * bpp):
            checked("channel", channel, 0, count - 1)
            if taken[channel >> 3] >> (channel & 7) & 1:
                raise ValueError("channel %d is used twice" % channel)
            taken[channel >> 3] |= 1 << (channel & 7)
            routes[at] = channel
    return routes


def _reordered(routes: "array[int]", order: "Sequence[int]", bpp: int) -> "array[int]":
    if bpp == 1:  # The class may have an ORDER for its other instances.
        return routes
    if sorted(order[:bpp]) != list(range(bpp)):
        raise ValueError("ORDER must start with 0..%d, in any order, not %r" % (bpp - 1, order))
    return array("H", (routes[at - at % bpp + order[at % bpp]] for at in range(len(routes))))


class Pixels(Colours):
    ORDER: "Sequence[int]" = _AS_WIRED  # As in neopixel: which of a pixel's channels has R, G, B, W

    def __init__(
        self,
        leds: "Chain",
        n: "int | None" = None,
        bpp: "int | None" = None,
        *,
        order: "str | None" = None,
        channels: "Sequence[Channels] | None" = None,
        gamma: float = 2.2,
        balance: "Sequence[float] | None" = None,
        brightness: float = 1,
        width: "int | None" = None,
        serpentine: bool = False,
        rotate: int = 0,
        mirror: bool = False,
    ) -> None:
        _, self._frame, _, outputs, _, _, turn = layout_to_show("Pixels", leds, levels_only=True)
        if order is not None and channels is not None:
            raise ValueError("give order or channels, not both")
        if bpp is None and channels:
            bpp = len(_as_several(channels[0]))
        elif bpp is None:
            bpp = 3 if "W" not in str(order) else 4 if str(order).strip("W-") else 1
        if type(bpp) is not int or bpp not in _LETTERS:
            error = ValueError if type(bpp) is int else TypeError
            raise error("bpp must be 1, 3 or 4, not %r" % (bpp,))
        if channels is None:
            self._wired = _from_order(order or _LETTERS[bpp], _LETTERS[bpp], outputs, n)
        else:
            self._wired = _from_map(channels, bpp, outputs, n)
        self._routed: tuple[Sequence[int], array[int]] = _AS_WIRED, self._wired
        count, grid = len(self._wired) // bpp, None
        if width is not None and n is None and channels is None:
            count -= count % checked("width", width, 1, count)
        # The large buffers come first, since a heap that is in pieces has few gaps for them.
        buf = bytearray(count * bpp)
        self._tables = bytearray(512 * bpp + 2)  # Halfwords, and one more for expand_shades()
        if width is not None:
            with Loading():
                from ._drawing.grid import Grid
            grid = Grid(count, width, serpentine, rotate, mirror)
            self.width, self.height = width, grid.height
        elif serpentine or rotate or mirror:
            raise ValueError("serpentine, rotate and mirror need a width")
        super().__init__(buf, bpp, grid, turn)
        self._leds = leds
        within("gamma", gamma, 1, 4)
        self._curve = gamma_curve(gamma)
        self._fade_shades: Shades | None = None
        within("brightness", brightness, 0, 1)
        self._scale(self._shares((1,) * bpp if balance is None else balance), brightness)

    # Native, for speed: write() calls it whenever ORDER has changed.
    @micropython.native
    def _routes(self) -> "array[int]":
        """The channel of each byte. Programs set ORDER on a class or an instance, at any time."""
        order = self.ORDER
        if order is not self._routed[0]:
            self._routed = order, _reordered(self._wired, order, self.bpp)
        return self._routed[1]

    def _shares(self, balance: "Sequence[float]") -> "tuple[float, ...]":
        if isinstance(balance, (int, float)) or len(balance) != self.bpp:
            raise ValueError("balance needs a list of length %d, not %r" % (self.bpp, balance))
        return tuple([within("balance", share, 0, 1) for share in balance])

    def _scale(self, balance: "tuple[float, ...]", brightness: float) -> None:
        gains = array("H", [round(4096 * share * brightness) for share in balance])
        with self._turn:
            scale_tables(self._tables, self._curve, self._curve, gains, len(gains))
            # No jump lies between these two lines, so a callback sees both changes or neither.
            self._light = balance, brightness

    @property
    def brightness(self) -> float:
        """The share of full light, 0 to 1, from the next write()."""
        return self._light[1]

    @brightness.setter
    def brightness(self, value: float) -> None:
        within("brightness", value, 0, 1)
        self._scale(self._light[0], value)

    @property
    def balance(self) -> "Sequence[float]":
        """Each colour's share of full light, 0 to 1: together they make white."""
        return self._light[0]

    @balance.setter
    def balance(self, values: "Sequence[float]") -> None:
        self._scale(self._shares(values), self._light[1])

    @property
    def channels(self) -> "list[tuple[int, ...]]":
        """Each pixel's channels, in the order R, G, B (and W)."""
        routes = self._routes()
        return [tuple(routes[at : at + self.bpp]) for at in self._starts]

    def indices(self) -> "list[list[int]]":
        """The number of the pixel at each place, as rows from the top. Empty without a width."""
        return self._grid.rows() if self._grid else []

    def _parts_for_fades(self) -> "tuple[object, ...]":
        self._fade_shades = shades = self._fade_shades or Shades(self._starts.stop)
        return shades, self._curve, self._bytes_of_all, self._grid_for

    def __repr__(self) -> str:
        return "<%d %s pixels on %r>" % (self.n, _LETTERS[self.bpp], self._leds)

    def fill(self, colour: "Colour") -> None:
        """Set every pixel to one colour."""
        with self._turn:
            self._fill(colour)

    # Native, so that no callback shows the first pixel alone in its new colour.
    @micropython.native
    def _fill(self, colour: "Colour") -> None:
        _, _, bpp, count, _, _, _ = layout = self._tlc_layout
        Colours.__setitem__(self, 0, colour)
        buf = buffer_of(layout)
        repeat(buf, buf, bpp, bpp * count)

    def load(self, data: "bytes | bytearray") -> None:
        """Set every pixel from bytes in the order R, G, B (and W)."""
        size = self._starts.stop
        if len(data) != size:
            raise ValueError("expected %d bytes, not %d" % (size, len(data)))
        if type(data) is not bytes and type(data) is not bytearray:
            # Without iter(), bytes() would copy the array's raw memory.
            data = bytes(iter(all_checked(VALUE, data, 255)))
        with self._turn:
            self.buf[ALL] = data

    def blit(
        self,
        source: "FrameBuffer | bytes | bytearray | memoryview",
        x: int = 0,
        y: int = 0,
        colour: "Colour" = 0xFFFFFF,
    ) -> None:
        """Replace the picture with a FrameBuffer or rows of RGB bytes, at x, y.

        The FrameBuffer is RGB565, or else mono and drawn in `colour`. Pixels of one colour take a
        mono or gray FrameBuffer, or a byte of gray for each place, and `colour` is their white.
        """
        grid = self._grid_for("blit()")
        ink = _WHITE if colour == 0xFFFFFF else self._bytes(colour)
        with self._turn:
            grid.draw(source, x, y, self._tlc_layout, ink)

    def write(self, wait: bool = True) -> None:
        """Show the pixels. Channels that are no part of one keep their values."""
        with self._turn:
            self._draw()
        self._leds.write(wait)

    # Native, so that no callback resizes `buf` between this check and viper's unchecked use of it.
    @micropython.native
    def _draw(self) -> None:
        order, routes = self._routed
        _, _, bpp, count, _, _, _ = layout = self._tlc_layout
        buf, size = self.buf, bpp * count
        # Checked here first, because making the two calls every time would cost 50 us.
        if order is not self.ORDER or len(buf) != size:
            routes, buf = self._routes(), buffer_of(layout)
        frame, tables, shades = self._frame, self._tables, self._fade_shades
        if shades and shades.users:
            expand_shades(shades.values, tables, routes, buf, frame, tables, size, bpp)
        else:
            expand(routes, buf, frame, tables, size, bpp)
