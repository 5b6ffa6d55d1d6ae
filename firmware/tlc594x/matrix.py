"""A multiplexed matrix that scans by itself: the chips drive the columns, and GPIOs the rows."""

import sys
from time import sleep_us

import micropython

from ._chain import Chain, go_dark, gpio
from ._levels import checked
from ._pack import pack12
from ._within import within

if False:
    from typing import Any, Sequence

    from machine import Pin
    from viper import ptr8, ptr16


@micropython.viper
def _shade(grays: ptr8, frame: ptr16, level: int, white: int, count: int) -> int:
    """Square each gray, for the eye, and round up so that the dimmest stays lit."""
    for i in range(count):
        frame[i] = (grays[i] * grays[i] * level + white * white - 1) // (white * white)
    return count


class Matrix(Chain):
    """m[x, y] is channel x in row y. As a flat sequence it runs row after row."""

    _canvas: "Any" = None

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
        dead_us: float = 2,
        chips: int = 1,
        refresh_hz: float = 200,
        dot_correction: "int | Sequence[int] | None" = None,
    ) -> None:
        go_dark(blank)
        if sys.platform != "rp2":
            raise OSError("Matrix needs the PIO of an RP2040 or RP2350, which this board lacks")
        if not (isinstance(chip, type) and hasattr(chip, "fault")):
            raise ValueError("chip must be TLC5940, TLC5941, TLC5945 or TLC59401, not %r" % (chip,))
        checked("the number of row pins", len(rows), 1, 16 if decoder is None else 4)
        checked("row_on", row_on, 0, 1)
        # For each row, the row pins' levels during the dead time and then while it is lit
        if decoder is None:
            off = 0 if row_on else 0xFFFF
            self._selects: list[tuple[int, int]] = [
                (off, off ^ 1 << row) for row in range(len(rows))
            ]
            self._rest_high = () if row_on else [gpio("rows", pin) for pin in rows]
        else:
            count = checked("decoder", decoder, 2, 1 << len(rows))
            self._selects = [(row, row) for row in range(count)]
        self._rows = len(self._selects)
        self._dead_us: float = within("dead_us", dead_us, 0, 100)
        names = "blank", "gsclk", "sclk", "sin", "xlat", "mode"
        outputs = list(zip(names, (blank, gsclk, sclk, sin, xlat, mode)))
        outputs += [("rows[%d]" % row, pin) for row, pin in enumerate(rows)]
        # It has no SPI, so it is its own bus.
        self._open(self, outputs, ("", None), chips, refresh_hz, dot_correction)

    def _new_engine(self, refresh_hz: float) -> "Any":
        from ._rp2_scan import Scan

        return Scan(refresh_hz, self._chips, self._selects, self._dead_us, self._pins)

    def _start(self) -> None:
        width, values = self.width, memoryview(self._values)
        self._lines = [values[at : at + width] for at in range(0, self._count, width)]
        self._write(True)
        sleep_us(2 * self._engine.row_us)

    def _send_dc(self) -> None:
        self._engine.send_dc(self._dc_packet)

    @micropython.native  # A callback cannot change the picture between two rows.
    def _send_frame(self) -> None:
        lines, payloads, width = self._lines, self._engine.hidden(), 16 * self._chips
        for row in range(self._rows):
            pack12(lines[row], payloads[row], 0, width)
        self._engine.latch()

    @property
    def width(self) -> int:
        return 16 * self._chips

    @property
    def height(self) -> int:
        return self._rows

    def _flat(self, index: "Any") -> "Any":
        if not isinstance(index, tuple):
            return index
        (x, y), width, height = index, 16 * self._chips, self._rows
        if not (-width <= x < width and -height <= y < height):
            raise IndexError("%r is outside this matrix of %d x %d" % (index, width, height))
        return y % height * width + x % width

    def __getitem__(self, index: "Any") -> "Any":
        return Chain.__getitem__(self, self._flat(index))

    def __setitem__(self, index: "Any", value: "Any") -> None:
        Chain.__setitem__(self, self._flat(index), value)

    def blit(self, source: "Any", x: int = 0, y: int = 0, level: int = 4095) -> None:
        """Replace the picture with a mono or gray FrameBuffer, its corner at x, y."""
        import framebuf

        checked("level", level, 0, 4095)
        if self._canvas is None:
            grays = bytearray(self._count)
            canvas = framebuf.FrameBuffer(grays, self.width, self._rows, framebuf.GS8)
            self._grays, self._canvas = grays, canvas
        with self._turns:
            self._draw(source, x, y, level)

    @micropython.native  # One step, as callbacks share the canvas.
    def _draw(self, source: "Any", x: int, y: int, level: int) -> None:
        # A FrameBuffer does not tell its format, but a pixel keeps only the bits that it has.
        kept = source.pixel(0, 0)
        source.pixel(0, 0, 0xFFFF)
        white = source.pixel(0, 0)
        source.pixel(0, 0, kept)
        if white > 255:
            raise ValueError("the FrameBuffer must be mono or gray, not RGB565")
        self._canvas.fill(0)
        self._canvas.blit(source, x, y)
        _shade(self._grays, self._values, level, white, self._count)

    def write(self, wait: bool = True) -> None:
        """Show the picture from the next scan; with `wait`, return once that has begun."""
        Chain.write(self, wait)
        if wait:  # DMA runs up to two rows ahead of the light.
            sleep_us(2 * self._engine.row_us)

    def status(self) -> "Any":
        raise OSError("a matrix has no diagnostics: switch one row on, and test it as a chain")

    def self_test(self, unused: "Sequence[int]" = ()) -> "Any":
        return self.status()
