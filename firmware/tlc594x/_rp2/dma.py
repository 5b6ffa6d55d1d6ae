"""Finds DMA channels that nobody uses, and stops them."""

import sys

import micropython
import rp2
from micropython import const

from . import CLOSE_ABORTS_DMA

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from rp2_complete import DMA

# Instructions for exec()
OUT_ISR = 0x60C0  # out(isr, 32)
CLEAR_FLAG = 0xC054  # irq(clear, rel(4))

RX_REQUEST = const(4)  # Added to a tx_request()
# From the Pico SDK's addressmap.h, dreq.h and dma.h
if "RP2350" in sys.implementation._machine:  # noqa: SLF001
    SPI_BASES, SPI_REQUESTS = (0x4008_0000, 0x4008_8000), range(24, 28)
    _CHAIN_TO_AT = 13
else:
    SPI_BASES, SPI_REQUESTS = (0x4003_C000, 0x4004_0000), range(16, 20)
    _CHAIN_TO_AT = 11
SPI_STATUS = const(0x0C)  # From the base
_spared: "list[DMA]" = []  # Other code's channels, which we opened and so must not close


def tx_request(machine: int) -> int:
    """The DREQ of a state machine's TX FIFO."""
    return machine // 4 * 8 + machine % 4


def control(dma: "DMA", **fields: int) -> int:
    """pack_ctrl(), whose default for chain_to lands on the ring fields of an RP2350."""
    fields.setdefault("chain_to", dma.channel)
    return dma.pack_ctrl(ring_size=0, ring_sel=False, **fields)


# Native, so that Ctrl-C cannot leave some of the channels claimed.
@micropython.native
def halt(channels: "list[DMA]", keep: bool = False) -> None:
    """Stop the channels and, unless told to keep them, free them."""
    for dma in channels:
        # Disable all first, so that none restarts another. An abort may fire the chain (erratum
        # RP2350-E5), so each is chained to itself, which means to none.
        dma.ctrl = dma.channel << _CHAIN_TO_AT
    for dma in channels:
        dma.active(False)
    while channels and not keep:
        channels.pop(0).close()


# Native, like its callers, so that no callback runs while they hold every free channel.
@micropython.native
def unclaimed() -> "list[DMA]":
    """Open every channel that is left."""
    free: list[DMA] = []
    try:
        while True:
            free.append(rp2.DMA())  # type: ignore[arg-type]
    except OSError:
        pass
    return free


# Native, so that no callback runs while this holds every free channel.
@micropython.native
def claim(channels: "list[DMA]", count: int) -> None:
    """Put the highest unused channels in the list, as machine.SPI takes the lowest."""
    free = _spared + unclaimed()
    _spared.clear()
    while free:
        dma = free.pop()
        fields = dma.unpack_ctrl(dma.ctrl)
        # Code that drives a channel through mem32 claims none. machine.SPI leaves its own enabled.
        if dma.active() or (fields["enable"] and fields["treq_sel"] not in SPI_REQUESTS):
            if CLOSE_ABORTS_DMA:
                _spared.insert(0, dma)
                continue
        elif len(channels) < count:
            channels.insert(0, dma)
            continue
        dma.close()
    if len(channels) < count:
        raise OSError("%d free DMA channels are needed" % count)
