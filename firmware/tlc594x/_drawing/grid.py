"""Where each of a strip's pixels lies in a picture. Only `Pixels` with a width loads this."""

from array import array

import micropython
from framebuf import RGB565, FrameBuffer
from micropython import const

from .._core.levels import INTEGERS, checked
from .layout import buffer_of
from .pictures import as_frame_buffer, check_bytes, white_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from viper import ptr8, ptr16, uint

    from .layout import Layout

_BY_WHITE = {3: "GS2_HMSB", 15: "GS4_HMSB", 255: "GS8"}


@micropython.viper
def _from_rgb565(picture: ptr16, indices: ptr16, buf: ptr8, bpp: int, count: int) -> int:
    """Widen each colour to 8 bits by repeating its top bits, so that full stays full."""
    for place in range(count):
        colour = picture[place]
        pixel = ptr8(uint(buf) + indices[place] * bpp)
        pixel[0] = (colour >> 8 & 0xF8) | (colour >> 13)
        pixel = ptr8(uint(pixel) + 1)  # See _core/pack.py on storing at a constant index.
        pixel[0] = (colour >> 3 & 0xFC) | (colour >> 9 & 3)
        pixel = ptr8(uint(pixel) + 1)
        pixel[0] = (colour << 3 & 0xF8) | (colour >> 2 & 7)
        if bpp == 4:
            pixel = ptr8(uint(pixel) + 1)
            pixel[0] = 0
    return count


@micropython.viper
def _from_grays(
    picture: ptr16, indices: ptr16, buf: ptr8, ink: ptr8, gain: int, bpp: int, count: int
) -> int:
    """Each gray times `gain` is a share of `ink`, in 255ths. It is rounded up, to stay lit."""
    for place in range(count):
        gray = picture[place] * gain
        for colour in range(bpp):
            buf[indices[place] * bpp + colour] = ink[colour] * gray * 257 + 65535 >> 16
    return count


@micropython.viper
def _from_rgb(
    picture: ptr8, indices: ptr16, buf: ptr8, bpp: int, width: int, height: int, left: int, top: int
) -> int:
    """The picture is as large as the grid, and has its corner at `left`, `top`."""
    for place in range(width * height):
        x = place % width - left
        y = place // width - top
        for colour in range(bpp):
            value = 0
            if colour < 3 and x >= 0 and x < width and y >= 0 and y < height:
                value = picture[3 * (y * width + x) + colour]
            buf[indices[place] * bpp + colour] = value
    return bpp


def _along_strip(x: int, y: int, width: int, height: int, turns: int, serpentine: bool) -> int:
    """The pixel at x, y of a panel that has been turned clockwise: turn it back, and count."""
    for _ in range(turns):
        x, y, width, height = y, width - 1 - x, height, width
    return y * width + (width - 1 - x if serpentine and y & 1 else x)


class Grid:
    def __init__(self, count: int, width: int, serpentine: bool, rotate: int, mirror: bool) -> None:
        self.width = checked("width", width, 1, count)
        self.height = height = count // width
        if count % width:
            raise ValueError("%d pixels do not make whole rows of width %d" % (count, width))
        if not isinstance(rotate, INTEGERS) or rotate not in (0, 90, 180, 270):
            raise ValueError("rotate must be 0, 90, 180 or 270, not %r" % (rotate,))
        for name, flag in ("serpentine", serpentine), ("mirror", mirror):
            if flag not in (False, True):
                raise ValueError("%s must be True or False, not %r" % (name, flag))
        self.places = array("H", range(count))  # Row after row
        for place in range(count):
            y, x = divmod(place, width)
            x = width - 1 - x if mirror else x
            self.places[place] = _along_strip(x, y, width, height, rotate // 90, serpentine)
        self._canvas: tuple[bytearray, FrameBuffer] | None = None  # A cube may never need one.

    def rows(self) -> "list[list[int]]":
        starts = range(0, len(self.places), self.width)
        return [list(self.places[at : at + self.width]) for at in starts]

    # Native, for speed: every access by [x, y] calls it.
    @micropython.native
    def index(self, place: "tuple[int, ...]") -> int:
        width, height = self.width, self.height
        try:
            x, y = place
            if -width <= x < width and -height <= y < height:
                return self.places[y % height * width + x % width]
        except (TypeError, ValueError):
            raise TypeError("x, y must be two integers, not %r" % (place,))
        raise IndexError("%r is outside this grid of %d x %d" % (place, width, height))

    # Native, so that no callback draws on the shared canvas while this uses it.
    @micropython.native
    def draw(self, source: "Any", x: int, y: int, layout: "Layout", ink: bytes) -> None:
        _, _, bpp, count, width, places, _ = layout
        if bpp == 1:
            source = as_frame_buffer(source, width, self.height)
        elif not isinstance(source, FrameBuffer):
            check_bytes(source, width, self.height, 3)
            _from_rgb(source, places, buffer_of(layout), bpp, width, count // width, x, y)
            return
        white = white_of(source)
        if bpp == 1 and white > 255:
            raise ValueError("the FrameBuffer must be mono or gray, not RGB565")
        if bpp > 1 and white in _BY_WHITE:
            raise ValueError("the FrameBuffer must be RGB565 or mono, not %s" % _BY_WHITE[white])
        if self._canvas is None:
            picture = bytearray(2 * count)
            self._canvas = picture, FrameBuffer(picture, width, self.height, RGB565)
        picture, canvas = self._canvas
        canvas.fill(0)
        canvas.blit(source, x, y)
        if white > 255:
            _from_rgb565(picture, places, buffer_of(layout), bpp, count)
        else:
            _from_grays(picture, places, buffer_of(layout), ink, 255 // white, bpp, count)
