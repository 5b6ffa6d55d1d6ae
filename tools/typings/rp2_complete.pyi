"""What MicroPython's `rp2` has and its published stubs lack."""

from typing import Literal

import rp2
from machine import Pin

class DMA(rp2.DMA):
    channel: int
    count: int
    ctrl: int
    registers: memoryview
    @property
    def read(self) -> int: ...
    @read.setter
    def read(self, source: object) -> None: ...
    @property
    def write(self) -> int: ...
    @write.setter
    def write(self, target: object) -> None: ...
    def pack_ctrl(self, **fields: int) -> int: ...  # type: ignore[override]

class PIO(rp2.PIO):
    def gpio_base(self, base: int = ...) -> Pin: ...
    def add_program(self, program: object) -> Literal[False]: ...  # type: ignore[override]  # For None, which mypy lets nobody use
