"""What a plain chain on a Pico does without: DMA, and GPIO numbers.

It uses no address, as the RP2350's differ.
"""

import sys

import micropython
import rp2
from machine import Pin
from micropython import const

if False:
    from typing import Any, Iterable


# Instructions for exec()
OUT_ISR = 0x60C0  # out(isr, 32)
CLEAR_FLAG = 0xC054  # irq(clear, rel(4))

_ENABLE = const(1)  # In CTRL
_RX_REQUEST = const(4)
_SPI_REQUESTS = range(24, 28) if "RP2350" in sys.implementation._machine else range(16, 20)
_CLOSE_ABORTS = sys.implementation.version >= (1, 27)
_spared: "list[Any]" = []  # Other code's channels, which we opened and so must not close


def number(pin: Pin) -> int:
    return next(gpio for gpio in range(48) if Pin(gpio) is pin)


def bases_reaching(named: "Iterable[tuple[str, Pin]]") -> "tuple[int, ...]":
    """The bases from which one PIO reaches all these pins. Refuse them if there is none."""
    gpios = sorted((number(pin), name) for name, pin in named)
    if sys.implementation.version < (1, 27):
        # It leaves pins from 32 up as inputs, and cannot hand BLANK back to a PIO from 30 up.
        for gpio, name in gpios:
            if gpio >= (30 if name == "blank" else 32):
                raise ValueError("%s (GPIO%d) needs MicroPython 1.27 or newer" % (name, gpio))
        return (0,)
    (low, lowest), (high, highest) = gpios[0], gpios[-1]
    bases = tuple(base for base in (0, 16) if base <= low and high < base + 32)
    if not bases:
        raise ValueError(
            "%s (GPIO%d) and %s (GPIO%d) are too far apart: a PIO reaches GPIO0-31 or GPIO16-47"
            % (lowest, low, highest, high)
        )
    return bases


def tx_request(machine: int) -> int:
    """The DREQ of a state machine's TX FIFO. That of its RX FIFO is 4 more."""
    return machine // 4 * 8 + machine % 4


def control(dma: "Any", **fields: int) -> int:
    """pack_ctrl(), whose default for chain_to lands on the ring fields of an RP2350."""
    fields.setdefault("chain_to", dma.channel)
    return dma.pack_ctrl(ring_size=0, ring_sel=False, **fields)


def halt(channels: "list[Any]", keep: bool = False) -> None:
    """Stop the channels and, unless told to keep them, free them."""
    for dma in channels:
        dma.ctrl = control(dma, enable=False)  # So that none restarts another
    for dma in channels:
        dma.active(False)
    while channels and not keep:
        channels.pop(0).close()


@micropython.native  # A callback must not come while this holds every free channel.
def claim(channels: "list[Any]", count: int, requests: "list[int]") -> None:
    """Put the highest unused channels in the list, as machine.SPI takes the lowest.

    `requests` are the tx_request() of our state machines.
    """
    free = _spared[:]
    _spared.clear()
    try:
        while True:
            free.append(rp2.DMA())
    except OSError:
        pass

    # A channel that our FIFOs would pace outlived a soft reset, as did the one that restarts it.
    stale = []
    for dma in free:
        fields = dma.unpack_ctrl(dma.ctrl)
        if fields["enable"] and fields["treq_sel"] & ~_RX_REQUEST in requests:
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
