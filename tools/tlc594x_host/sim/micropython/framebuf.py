"""A stand-in for MicroPython's `framebuf`, without ellipse() and poly(), and with its own font."""

from itertools import product

from .buffers import Buffer

MONO_VLSB, RGB565, GS4_HMSB, MONO_HLSB, MONO_HMSB, GS2_HMSB, GS8 = range(7)
_BITS = {RGB565: 16, GS8: 8, GS4_HMSB: 4, GS2_HMSB: 2, MONO_VLSB: 1, MONO_HLSB: 1, MONO_HMSB: 1}

# ASCII from the space on: five columns a character, the top pixel in bit 0.
_FONT = bytes.fromhex("""
0000000000 00005f0000 0007000700 147f147f14 242a7f2a12 2313086462 3649552250 0000070000
001c224100 0041221c00 14083e0814 08083e0808 0050300000 0808080808 0060600000 2010080402
3e5149453e 00427f4000 4261514946 2241494936 1814127f10 2745454539 3c4a494930 0171090503
3649494936 064949291e 0036360000 0056360000 0814224100 1414141414 0041221408 0201510906
3e415d551e 7e0909097e 7f49494936 3e41414122 7f4141413e 7f49494941 7f09090901 3e4149497a
7f0808087f 00417f4100 2040413f01 7f08142241 7f40404040 7f020c027f 7f0408107f 3e4141413e
7f09090906 3e4151215e 7f09192946 2649494932 01017f0101 3f4040403f 1f2040201f 3f4038403f
6314081463 0304780403 6151494543 007f414100 0204081020 0041417f00 0402010204 4040404040
0001020400 2054545478 7f44444438 3844444428 384444447f 3854545418 087e090102 18a4a4a47c
7f08040478 00447d4000 4080847d00 7f10284400 00417f4000 7c04180478 7c08040478 3844444438
fc24242418 18242424fc 7c08040408 4854545424 043f444020 3c4040207c 1c2040201c 3c4030403c
4428102844 1ca0a0a07c 4464544c44 0008364100 00007f0000 0041360800 0804081008 7f7f7f7f7f
""")


class FrameBuffer:
    def __init__(
        self, buffer: Buffer, width: int, height: int, format: int, stride: int = 0
    ) -> None:
        if format not in _BITS:
            raise ValueError("invalid format")
        self._bytes, self._format, self._bits = memoryview(buffer).cast("B"), format, _BITS[format]
        self._width, self._height = width, height
        self._stride = stride or width
        if format != MONO_VLSB:
            self._stride += -self._stride % max(1, 8 // self._bits)
        last = self._place(width - 1, height - 1)[0] + self._bits // 16
        if min(width, height) < 1 or last >= len(self._bytes):
            raise ValueError

    def _place(self, x: int, y: int) -> tuple[int, int]:
        """A pixel's byte, and its lowest bit there."""
        if self._format == MONO_VLSB:
            return y // 8 * self._stride + x, y % 8
        at, bit = divmod((y * self._stride + x) * self._bits, 8)
        return at, 8 - self._bits - bit if self._format in (MONO_HLSB, GS4_HMSB) else bit

    def pixel(self, x: int, y: int, colour: int | None = None) -> int | None:
        if not (0 <= x < self._width and 0 <= y < self._height):
            return None
        (at, bit), mask = self._place(x, y), (1 << self._bits) - 1
        cell = self._bytes[at : at + 1 + self._bits // 16]
        stored = int.from_bytes(cell, "little")
        if colour is None:
            return stored >> bit & mask
        value = colour != 0 if self._bits == 1 else colour & mask
        cell[:] = (stored & ~(mask << bit) | value << bit).to_bytes(len(cell), "little")
        return None

    def fill_rect(self, x: int, y: int, width: int, height: int, colour: int) -> None:
        for column, row in product(range(x, x + width), range(y, y + height)):
            self.pixel(column, row, colour)

    def fill(self, colour: int) -> None:
        self.fill_rect(0, 0, self._width, self._height, colour)

    def hline(self, x: int, y: int, width: int, colour: int) -> None:
        self.fill_rect(x, y, width, 1, colour)

    def vline(self, x: int, y: int, height: int, colour: int) -> None:
        self.fill_rect(x, y, 1, height, colour)

    def rect(
        self, x: int, y: int, width: int, height: int, colour: int, fill: bool = False
    ) -> None:
        for column, row in product(range(width), range(height)):
            if fill or column in (0, width - 1) or row in (0, height - 1):
                self.pixel(x + column, y + row, colour)

    def line(self, x1: int, y1: int, x2: int, y2: int, colour: int) -> None:
        steps = max(abs(x2 - x1), abs(y2 - y1), 1)

        def along(start: int, end: int, step: int) -> int:
            distance = (2 * abs(end - start) * step + steps) // (2 * steps)
            return start + distance if end > start else start - distance

        for step in range(steps + 1):
            self.pixel(along(x1, x2, step), along(y1, y2, step), colour)

    def text(self, text: str, x: int, y: int, colour: int = 1) -> None:
        for place, code in enumerate(text.encode()):
            glyph = _FONT[5 * (code - 32 if 32 <= code < 127 else 95) :][:5]
            for column, row in product(range(5), range(8)):
                if glyph[column] >> row & 1:
                    self.pixel(x + 8 * place + 1 + column, y + row, colour)

    def blit(self, source: "FrameBuffer", x: int, y: int, key: int = -1) -> None:
        places = product(range(self._width), range(self._height))
        for column, row, colour in [(c, r, source.pixel(c - x, r - y)) for c, r in places]:
            if colour not in (None, key):
                self.pixel(column, row, colour)

    def scroll(self, right: int, down: int) -> None:
        self.blit(self, right, down)
