"""A multiplexed matrix that scans by itself: the chips drive the columns, and GPIOs the rows."""

from builtins import isinstance, tuple  # See _core/levels.py.
from time import sleep_us

import micropython

from ._core import port
from ._core.chain import Chain
from ._core.checks import chip_name, within
from ._core.chips import CHIPS
from ._core.levels import checked
from ._core.link import Link, begin
from ._core.pack import packer
from ._core.pins import Pins, gpio
from ._core.rows import rows_of
from ._core.shades import white_of
from ._core.turns import AT_ONCE

if False:
    from typing import Any, NoReturn, Sequence

    from framebuf import FrameBuffer
    from machine import Pin
    from viper import ptr8, ptr16

    from ._core.engine import ScanEngine


@micropython.viper
def _shade(grays: ptr8, frame: ptr16, level: int, white: int, count: int) -> int:
    """Square each gray, for the eye, and round up so that the dimmest stays lit."""
    for i in range(count):
        frame[i] = (grays[i] * grays[i] * level + white * white - 1) // (white * white)
    return count


class _ScanLink(Link):
    """It has no bus: the engine shifts the rows itself."""

    if False:
        engine: ScanEngine

    def __init__(
        self, pins: Pins, engine: "ScanEngine", chips: int, dc_bits: int, rows: int
    ) -> None:
        super().__init__(None, pins, engine, chips, dc_bits, rows)
        self._pack = packer(engine.bits)
        width, frame = 16 * chips, memoryview(self.frame)
        self._lines = [frame[at : at + width] for at in range(0, len(frame), width)]

    def send_dc(self) -> None:
        self.engine.send_dc(self.dc_packet)

    @micropython.native  # A callback cannot change the picture between two rows.
    def send_frame(self) -> None:
        lines, payloads, width = self._lines, self.engine.hidden(), 16 * self.chips
        pack, bits = self._pack, self.engine.bits
        for row in range(len(lines)):
            pack(lines[row], payloads[row], bits, width)
        self.engine.latch()


def _too_large(chips: int, rows: int) -> MemoryError:
    # A chip's row takes 24 bytes in each of two pictures, and 32 in the frame, twice as it is made.
    size = (112 * chips + 96) * rows
    return MemoryError(
        "a picture of %d x %d needs about %d KB, more than the RAM has free in one piece"
        % (16 * chips, rows, size // 1024 + 1)
    )


class Matrix(Chain):
    """m[x, y] is channel x in row y. As a flat sequence it runs row after row."""

    def __init__(
        self,
        chip: type,
        *,
        sclk: "int | Pin",
        sin: "int | Pin",
        gsclk: "int | Pin",
        blank: "int | Pin",
        xlat: "int | Pin",
        mode: "int | Pin",
        rows: "Sequence[int | Pin]",
        row_on: int = 0,
        decoder: "int | None" = None,
        shift: "int | None" = None,
        dead_us: float = 2,
        chips: int = 1,
        refresh_hz: float = 200,
        pwm_bits: int = 12,
        dot_correction: "int | Sequence[int] | None" = None,
    ) -> None:
        begin(blank, chips)
        try:
            scan = port(".scan")
        except ImportError:
            raise OSError("Matrix needs the PIO of an RP2040 or RP2350, which this board lacks")
        facts = CHIPS.get(chip_name(chip)) if isinstance(chip, type) else None
        if not facts or facts.family != "mode":
            raise ValueError("chip must be TLC5940, TLC5941, TLC5945 or TLC59401, not %r" % (chip,))
        switches = rows_of(len(rows), row_on, decoder, shift)
        within("dead_us", dead_us, 0, 100)
        names = "blank", "gsclk", "sclk", "sin", "xlat", "mode"
        outputs = list(zip(names, (blank, gsclk, sclk, sin, xlat, mode)))
        pins = Pins(outputs + [("rows[%d]" % row, pin) for row, pin in enumerate(rows)], ())
        pins.rows = [gpio("rows", pin) for pin in rows]
        self._width, self._height = 16 * chips, len(switches.selects)
        self._canvas: tuple[bytearray, FrameBuffer] | None = None
        too_large = _too_large(chips, self._height)  # Made while there is room for it
        try:
            engine = scan.Scan(refresh_hz, pins, chips, switches, dead_us, pwm_bits)
            link = _ScanLink(pins, engine, chips, facts.dc_bits, self._height)
            if switches.idle:
                link.rest_high = pins.rows
            self._row_us = engine.row_us
            super().__init__(link, dot_correction)
        except MemoryError:
            raise too_large

    @property
    def width(self) -> int:
        return self._width

    @property
    def height(self) -> int:
        return self._height

    @micropython.native
    def _flat(self, index: "Any") -> "Any":
        if not isinstance(index, tuple):
            return index
        x, y = index
        width, height = self._width, self._height
        if not (-width <= x < width and -height <= y < height):
            raise IndexError("%r is outside this matrix of %d x %d" % (index, width, height))
        return y % height * width + x % width

    def __getitem__(self, index: "Any") -> "Any":
        return Chain.__getitem__(self, self._flat(index))

    def __setitem__(self, index: "Any", value: "Any") -> None:
        Chain.__setitem__(self, self._flat(index), value)

    def blit(self, source: "FrameBuffer", x: int = 0, y: int = 0, level: int = 4095) -> None:
        """Replace the picture with a mono or gray FrameBuffer, its corner at x, y."""
        checked("level", level, 0, 4095)
        self._turns.run(AT_ONCE, Matrix._draw, self, (source, x, y, level))

    @micropython.native  # One step, as callbacks share the canvas.
    def _draw(self, order: "tuple[FrameBuffer, int, int, int]") -> None:
        source, x, y, level = order
        white = white_of(source)
        if white > 255:
            raise ValueError("the FrameBuffer must be mono or gray, not RGB565")
        if self._canvas is None:
            import framebuf

            grays = bytearray(self._count)
            self._canvas = (
                grays,
                framebuf.FrameBuffer(grays, self._width, self._height, framebuf.GS8),
            )
        grays, canvas = self._canvas
        canvas.fill(0)
        canvas.blit(source, x, y)
        _shade(grays, self._values, level, white, self._count)

    def write(self, wait: bool = True) -> None:
        """Show the picture from the next scan; with `wait`, return once that has begun."""
        Chain.write(self, wait)
        if wait:  # DMA runs up to two rows ahead of the light.
            sleep_us(2 * self._row_us)

    def status(self) -> "NoReturn":
        raise OSError("a matrix has no diagnostics: switch one row on, and test it as a chain")

    def self_test(self, unused: "Sequence[int]" = ()) -> "NoReturn":
        self.status()
