"""Saves the LEDs as a PNG of the end, or a GIF of the whole run."""

import io
from itertools import pairwise
from pathlib import Path

from PIL import Image, ImageDraw

from ...errors import UserError
from ...files import check_output, write_whole
from .view import Grid, colour

MAX_FRAMES = 1000
_PITCH, _GAP, _SMOOTH = 18, 2, 3
_LAST_MS = 500


class Film:
    def __init__(self, path: Path) -> None:
        if path.suffix.lower() not in (".png", ".gif"):
            raise UserError(f"{path} must end in .png or .gif")
        check_output(path, "a picture", lambda start: start.startswith((b"\x89PNG", b"GIF8")))
        self._path = path
        self._moving = path.suffix.lower() == ".gif"
        self._frames: list[tuple[float, list[list[tuple[int, ...]]]]] = []

    def add(self, time_ns: float, shown: list[Grid]) -> None:
        rows = [list(map(colour, row)) for grid in shown for row in grid]
        if rows and (not self._frames or rows != self._frames[-1][1]):
            del self._frames[MAX_FRAMES - 1 if self._moving else 0 :]
            self._frames.append((time_ns, rows))

    def _draw(self, rows: list[list[tuple[int, ...]]], columns: int, lines: int) -> Image.Image:
        pitch, gap = _PITCH * _SMOOTH, _GAP * _SMOOTH
        image = Image.new("RGB", ((columns + 1) * pitch, (lines + 1) * pitch), (12, 12, 12))
        draw = ImageDraw.Draw(image)
        for y, row in enumerate(rows):
            for x, rgb in enumerate(row):
                left, top = (x + 0.5) * pitch, (y + 0.5) * pitch
                draw.ellipse((left + gap, top + gap, left + pitch - gap, top + pitch - gap), rgb)
        return image.reduce(_SMOOTH)

    def save(self) -> None:
        if not self._frames:
            raise UserError(f"no LEDs to draw, so {self._path} was not written")
        columns = max(len(row) for _, rows in self._frames for row in rows)
        lines = max(len(rows) for _, rows in self._frames)
        first, *rest = (self._draw(rows, columns, lines) for _, rows in self._frames)
        made = io.BytesIO()
        if rest:  # A GIF counts in hundredths of a second, 16 bits of them.
            waits = [(b[0] - a[0]) / 1e6 for a, b in pairwise(self._frames)] + [_LAST_MS]
            durations = [min(600_000, max(20, round(ms, -1))) for ms in waits]
            first.save(made, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
        else:
            first.save(made, "GIF" if self._moving else "PNG")
        write_whole(self._path, made.getvalue())
