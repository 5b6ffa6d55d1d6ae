"""What MicroPython's functions take as a buffer."""

import ctypes
from array import array
from typing import TypeAlias

Buffer: TypeAlias = "bytes | bytearray | memoryview | array[int]"


def host_address(buffer: Buffer) -> int:
    return ctypes.addressof(ctypes.c_char.from_buffer(buffer))
