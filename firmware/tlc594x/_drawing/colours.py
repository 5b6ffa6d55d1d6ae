"""The colours of Pixels as bytes, and the loops that turn them into a frame."""

from builtins import int, tuple, type  # As globals, they are found 10 us sooner.

import micropython
from micropython import const

from .._core.levels import checked
from .layout import buffer_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Sequence, overload

    from viper import ptr8, ptr16, uint

    from .._core.turn import Turn
    from .grid import Grid
    from .layout import Layout

    Colour = Sequence[int] | int  # R, G, B (and W), or 0xRRGGBB, or one colour's 0..255
    Index = int | tuple[int, int]

VALUE = "a colour's value"


@micropython.viper
def expand(routes: ptr16, colours: ptr8, frame: ptr16, red: ptr16, count: int, bpp: int) -> int:
    """Put each byte through its colour's table into its channel, in _core/pack.py's style."""
    end = uint(colours) + count
    if bpp == 1:
        while uint(colours) != end:
            frame[routes[0]] = red[colours[0]]
            routes = ptr16(uint(routes) + 2)
            colours = ptr8(uint(colours) + 1)
        return count
    green = ptr16(uint(red) + 512)
    blue = ptr16(uint(red) + 1024)
    white = ptr16(uint(red) + 1536)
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
def expand_shades(
    shade: ptr16,
    level: ptr16,
    routes: ptr16,
    colours: ptr8,
    frame: ptr16,
    tables: ptr16,
    count: int,
    bpp: int,
) -> int:
    """As expand(), with each shade between two levels of its table. `level` is scratch.

    A shade's high byte says which two, and its low byte how far between. Loading each is quicker
    than shifting and masking.
    """
    step = 2 * bpp
    end = uint(shade) + 2 * count
    rgb = bpp > 1
    rgbw = bpp > 3
    green = blue = white = uint(tables)
    if rgb:
        green += 512
        blue += 1024
        white += 1536
    while uint(shade) != end:
        drawn_over = shade[0] + 255 >> 8 ^ colours[0]
        if rgb:
            drawn_over |= shade[1] + 255 >> 8 ^ colours[1] | shade[2] + 255 >> 8 ^ colours[2]
            if rgbw:
                drawn_over |= shade[3] + 255 >> 8 ^ colours[3]
        if drawn_over:
            for colour in range(bpp):
                shade[colour] = colours[colour] << 8
        level = ptr16(uint(tables) + (ptr8(shade)[1] << 1))
        frame[routes[0]] = ((level[1] - level[0]) * ptr8(shade)[0] + 128 >> 8) + level[0]
        if rgb:
            level = ptr16(green + (ptr8(shade)[3] << 1))
            frame[routes[1]] = ((level[1] - level[0]) * ptr8(shade)[2] + 128 >> 8) + level[0]
            level = ptr16(blue + (ptr8(shade)[5] << 1))
            frame[routes[2]] = ((level[1] - level[0]) * ptr8(shade)[4] + 128 >> 8) + level[0]
            if rgbw:
                level = ptr16(white + (ptr8(shade)[7] << 1))
                frame[routes[3]] = ((level[1] - level[0]) * ptr8(shade)[6] + 128 >> 8) + level[0]
        shade = ptr16(uint(shade) + step)
        routes = ptr16(uint(routes) + step)
        colours = ptr8(uint(colours) + bpp)
    return count


@micropython.viper
def scale_tables(table: ptr16, level: ptr16, curve: ptr16, gains: ptr16, bpp: int) -> int:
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
def route_channels(
    routes: ptr16, order: ptr8, period: int, letters: ptr8, bpp: int, count: int
) -> int:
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


@micropython.viper
def repeat(source: ptr8, target: ptr8, bpp: int, size: int) -> int:
    """Copy the first pixel of a buffer, which is both `source` and `target`, to the others."""
    end = uint(target) + size
    target = ptr8(uint(target) + bpp)
    while uint(target) != end:
        target[0] = source[0]
        target = ptr8(uint(target) + 1)
        source = ptr8(uint(source) + 1)
    return size


@micropython.viper
def _spread(source: ptr8, target: ptr8, bpp: int, start: int, step: int, count: int) -> int:
    """Copy `count` pixels to every `step`th byte from `start`."""
    for pixel in range(count):
        for at in range(start + pixel * step, start + pixel * step + bpp):
            target[at] = source[0]
            source = ptr8(uint(source) + 1)
    return count


class Shades:
    """A halfword for each byte of Pixels, where a fade keeps it in 256ths.

    The byte is its shade rounded up, so only what is dark reads as 0. A shade that no longer fits
    its byte has been drawn over, and does not count.
    """

    def __init__(self, size: int) -> None:
        self.values = bytearray(2 * size)
        self.users = 0  # How many Fades have a fade under way


class Colours:
    def __init__(self, buf: bytearray, bpp: int, grid: "Grid | None", turn: "Turn") -> None:
        self._turn = turn
        self.n = n = len(buf) // bpp
        self.bpp = bpp
        self.buf = buf
        self._grid = grid
        self._starts = range(0, n * bpp, bpp)  # Of each pixel in `buf`
        width, places = (grid.width, grid.places) if grid else (0, None)
        self._tlc_layout: Layout = self, buf, bpp, n, width, places, turn

    def __len__(self) -> int:
        return self.n

    if TYPE_CHECKING:

        @overload
        def __getitem__(self, index: Index) -> tuple[int, ...]: ...
        @overload
        def __getitem__(self, index: slice) -> list[tuple[int, ...]]: ...

    # Native, for speed: a program may call this for every pixel of every frame.
    @micropython.native
    def __getitem__(self, index: "Any") -> "Any":
        buf, grid = self.buf, self._grid
        try:
            at = self._starts[grid.index(index) if grid and type(index) is tuple else index]
            if self.bpp == 3:
                return buf[at], buf[at + 1], buf[at + 2]
            if self.bpp == 1:
                return buf[at]
            return buf[at], buf[at + 1], buf[at + 2], buf[at + 3]
        except Exception:  # The slow way takes slices, and names what is wrong.
            pass
        return self._get(index)

    # Native, for speed, and so that no callback shows half a colour.
    @micropython.native
    def __setitem__(self, index: "Any", colour: "Any") -> None:
        buf, grid, bpp = self.buf, self._grid, self.bpp
        try:
            at = self._starts[grid.index(index) if grid and type(index) is tuple else index]
            if colour.__class__ is not int:
                if bpp == 3:
                    _, g, b = colour
                    w = 0
                elif bpp == 4:
                    _, g, b, w = colour
                else:
                    raise TypeError
                r = colour[0]  # Refuses what has no order, such as a set.
            elif bpp > 1:
                r, g, b = colour >> 16, colour >> 8 & 255, colour & 255
                w = 0
            elif colour >> 8:
                raise ValueError
            else:
                buf[at] = colour
                return
            if 0 <= r | g | b | w <= 255:
                buf[at] = r
                buf[at + 1] = g
                buf[at + 2] = b
                if bpp == 4:
                    buf[at + 3] = w
                return
        except Exception:  # The slow way takes slices, and names what is wrong.
            pass
        if type(index) is slice:
            self._set_slice(self._starts[index], colour)
        else:
            at = self._offset(index)
            buf[at : at + self.bpp] = self._bytes(colour)

    def _get(self, index: "Index | slice") -> "Any":
        if isinstance(index, slice):
            return [self[pixel] for pixel in range(self.n)[index]]
        at = self._offset(index)
        return self.buf[at] if self.bpp == 1 else tuple(self.buf[at : at + self.bpp])

    def _set_slice(self, starts: range, colours: "Sequence[Colour]") -> None:
        if isinstance(colours, int) or len(colours) != len(starts):
            raise ValueError("this slice needs a list of %d colours" % len(starts))
        if type(colours) is tuple and len(colours) == self.bpp > 1 and isinstance(colours[0], int):
            raise ValueError(
                "this slice needs a list of colours, not the one colour %r" % (colours,)
            )
        staged = self._bytes_of_all(colours)
        with self._turn:
            self._store(starts, staged)

    # Native, so that no callback resizes `buf` between its check and viper's use of it.
    @micropython.native
    def _store(self, starts: range, staged: bytearray) -> None:
        _, _, bpp, _, _, _, _ = layout = self._tlc_layout
        _spread(staged, buffer_of(layout), bpp, starts.start, starts.step, len(starts))

    # Native, for speed: it loops over a slice's colours.
    @micropython.native
    def _bytes_of_all(self, colours: "Sequence[Colour]") -> bytearray:
        _, _, bpp, _, _, _, turn = self._tlc_layout
        staged, pixel = Colours(bytearray(len(colours) * bpp), bpp, None, turn), 0
        for colour in colours:
            staged[pixel] = colour
            pixel += 1  # noqa: SIM113 (enumerate() would allocate for each)
        return staged.buf

    def _bytes(self, colour: "Colour") -> bytes:
        if isinstance(colour, (int, bool, float)):
            if self.bpp == 1:
                return bytes((checked(VALUE, colour, 0, 255),))
            return checked("a colour", colour, 0, 0xFFFFFF).to_bytes(3, "big") + bytes(self.bpp - 3)
        if len(colour) != self.bpp:
            needs = "%d values" % self.bpp if self.bpp > 1 else "one number with bpp=1"
            raise ValueError("a colour needs %s, not %r" % (needs, colour))
        for value in colour:
            checked(VALUE, value, 0, 255)
        return bytes(iter(colour))  # Without iter(), bytes() would copy an array's raw memory.

    def _grid_for(self, use: str) -> "Grid":
        if self._grid is None:
            raise TypeError("%s needs a grid: construct Pixels with width=" % use)
        return self._grid

    def _offset(self, index: "Index") -> int:
        if isinstance(index, tuple):
            index = self._grid_for("[x, y]").index(index)
        if not -self.n <= index < self.n:
            raise IndexError("pixel must be in %d..%d, not %r" % (-self.n, self.n - 1, index))
        return index % self.n * self.bpp
