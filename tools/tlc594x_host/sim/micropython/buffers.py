"""What MicroPython's functions take as a buffer."""

from array import array
from typing import TypeAlias

Buffer: TypeAlias = "bytes | bytearray | memoryview | array[int]"
