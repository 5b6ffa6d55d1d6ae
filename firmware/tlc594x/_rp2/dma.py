"""DMA channels. It uses no address, as the RP2350's differ."""

import sys

import micropython
import rp2
from micropython import const

if False:
    from rp2_complete import DMA

# Instructions for exec()
OUT_ISR = 0x60C0  # out(isr, 32)
CLEAR_FLAG = 0xC054  # irq(clear, rel(4))

_ENABLE = const(1)  # In CTRL
RX_REQUEST = const(4)  # Added to a tx_request()
_SPI_REQUESTS = range(24, 28) if "RP2350" in sys.implementation._machine else range(16, 20)
_CLOSE_ABORTS = sys.implementation.version >= (1, 27)
_spared: "list[DMA]" = []  # Other code's channels, which we opened and so must not close


def tx_request(machine: int) -> int:
    """The DREQ of a state machine's TX FIFO."""
    return machine // 4 * 8 + machine % 4


def control(dma: "DMA", **fields: int) -> int:
    """pack_ctrl(), whose default for chain_to lands on the ring fields of an RP2350."""
    fields.setdefault("chain_to", dma.channel)
    return dma.pack_ctrl(ring_size=0, ring_sel=False, **fields)


def halt(channels: "list[DMA]", keep: bool = False) -> None:
    """Stop the channels and, unless told to keep them, free them."""
    for dma in channels:
        dma.ctrl = control(dma, enable=False)  # So that none restarts another
    for dma in channels:
        dma.active(False)
    while channels and not keep:
        channels.pop(0).close()


@micropython.native  # A callback must not come while this holds every free channel.
def claim(channels: "list[DMA]", count: int, machines: range) -> None:
    """Put the highest unused channels in the list, as machine.SPI takes the lowest.

    `machines` are the numbers of our state machines.
    """
    requests = list(map(tx_request, machines))
    free = _spared[:]
    _spared.clear()
    try:
        while True:
            free.append(rp2.DMA())  # type: ignore[arg-type]
    except OSError:
        pass

    # A channel that our FIFOs would pace outlived a soft reset, as did the one that restarts it.
    stale = []
    for dma in free:
        fields = dma.unpack_ctrl(dma.ctrl)
        if fields["enable"] and fields["treq_sel"] & ~RX_REQUEST in requests:
            stale += [dma.channel, fields["chain_to"]]
    for dma in free:
        if dma.channel in stale:
            dma.ctrl &= ~_ENABLE
            dma.active(False)

    while free:
        dma = free.pop()
        fields = dma.unpack_ctrl(dma.ctrl)
        # Code that drives a channel through mem32 claims none. machine.SPI leaves its own enabled.
        if dma.active() or (fields["enable"] and fields["treq_sel"] not in _SPI_REQUESTS):
            if _CLOSE_ABORTS:
                _spared.insert(0, dma)
                continue
        elif len(channels) < count:
            channels.insert(0, dma)
            continue
        dma.close()
    if len(channels) < count:
        raise OSError("%d free DMA channels are needed" % count)
