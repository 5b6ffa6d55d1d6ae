"""The port for RP2040 and RP2350, on PIO and DMA. See _core/engine.pyi for what it provides."""

import sys

from machine import SPI, Pin
from micropython import const

from .._core import Loading
from .._core.pins import spi_settings

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .._core.engine import Bus
    from .refresh_dma import DmaRefresh

# DMA is used for a frame that is on the wire longer than this. Starting and checking DMA takes
# about as long.
_DMA_WORTH_US = const(100)

# From 1.27 on, both closing a DMA channel and a soft reset abort its transfer.
CLOSE_ABORTS_DMA = sys.implementation.version >= (1, 27)


def drive(pin: Pin, level: int) -> None:
    pin.init(Pin.OUT, value=level)


def dma_refresh(spi: "Bus", chips: int) -> "type[DmaRefresh] | None":
    """The engine with DMA, if a frame takes long enough and there are channels for it."""
    if type(spi) is not SPI:
        return None
    if 192_000 * chips // (spi_settings(spi)["baudrate"] // 1000 or 1) <= _DMA_WORTH_US:
        return None
    with Loading(depth=2):
        from . import refresh_dma
    return refresh_dma.DmaRefresh if refresh_dma.has_channels(spi) else None
