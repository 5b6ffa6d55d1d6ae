"""What blit() takes, on a grid and on a matrix."""

import micropython
from framebuf import GS8, FrameBuffer
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_BYTES = bytes, bytearray, memoryview
_COPIED = bytes, memoryview


# Native, so that no callback resizes the bytes between this check and viper's use of them.
@micropython.native
def check_bytes(source: "Any", width: int, height: int, depth: int) -> None:
    """Refuse all but a whole picture with `depth` bytes for each place."""
    if not isinstance(source, _BYTES):
        raise TypeError("blit() takes a FrameBuffer or bytes, not %s" % type(source).__name__)
    size = depth * width * height
    if len(source) != size:
        raise ValueError(
            "a picture of %d x %d has %d bytes of %s, not %d"
            % (width, height, size, "RGB" if depth == 3 else "gray", len(source))
        )


def as_frame_buffer(source: "Any", width: int, height: int) -> FrameBuffer:
    """A FrameBuffer as it is, or one of a whole picture's bytes of gray."""
    if isinstance(source, FrameBuffer):
        return source
    # It must be writable. The copy also tells the true size of a view whose items are wider.
    grays = bytearray(source) if isinstance(source, _COPIED) else source
    check_bytes(grays, width, height, 1)
    return FrameBuffer(grays, width, height, GS8)


# Native, so that no callback sees the pixel that this makes white for a moment.
@micropython.native
def white_of(source: "FrameBuffer") -> int:
    """The highest value that a pixel of `source` can hold.

    A FrameBuffer does not tell its format, so this writes all ones and reads what was kept.
    """
    kept = source.pixel(0, 0)
    source.pixel(0, 0, 0xFFFF)
    white = source.pixel(0, 0)
    source.pixel(0, 0, kept)
    return white
