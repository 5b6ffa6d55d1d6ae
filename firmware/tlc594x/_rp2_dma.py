"""What the RP2's DMA-fed engines share. It uses no address, as the RP2350's differ."""

import rp2
from machine import Pin

if False:
    from typing import Any


# Instructions for exec()
OUT_ISR = 0x60C0  # out(isr, 32)
CLEAR_FLAG = 0xC054  # irq(clear, rel(4))


def number(pin: Pin) -> int:
    return next(gpio for gpio in range(48) if Pin(gpio) is pin)


def tx_request(machine: int) -> int:
    """The DREQ of a state machine's TX FIFO. That of its RX FIFO is 4 more."""
    return machine // 4 * 8 + machine % 4


def control(dma: "Any", **fields: int) -> int:
    """pack_ctrl(), whose default for chain_to lands on the ring fields of an RP2350."""
    fields.setdefault("chain_to", dma.channel)
    return dma.pack_ctrl(ring_size=0, ring_sel=False, **fields)


def halt(channels: "list[Any]", keep: int = 0) -> None:
    """Stop the channels, and free all but the last `keep`."""
    for dma in channels:
        dma.ctrl = control(dma, enable=False)  # So that none restarts another
    for dma in channels:
        dma.active(False)
    while len(channels) > keep:
        channels.pop(0).close()


def claim(channels: "list[Any]", count: int) -> None:
    """Put the highest free channels in the list, as machine.SPI takes the lowest. Halt the rest."""
    try:
        while True:
            channels.append(rp2.DMA())
    except OSError:
        pass
    halt(channels, count)
    if len(channels) < count:
        raise OSError("%d free DMA channels are needed" % count)
