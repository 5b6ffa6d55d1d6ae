"""Checks a chain's arguments and starts it."""

import sys

from machine import Pin
from micropython import const

from ._chain import _chains, drive, gpio, holders, take_over
from ._levels import Levels, checked
from ._pack import check_packer
from ._turns import REFUSAL, Turns

if False:
    from typing import Any, Sequence

_MAX_CHIPS = const(256)
_buses: "dict[Pin | None, Turns]" = {}  # By clock pin: two SoftSPIs may drive the same wires.


def spi_settings(spi: object) -> "dict[str, int]":
    """MicroPython tells a bus's settings only in its repr."""
    fields = (field.split("=") for field in repr(spi)[:-1].replace("(", " ").split())
    return {f[0]: int(f[1].strip(",")) for f in fields if len(f) == 2 and f[1][:1].isdigit()}


def _spi_pins(spi: "Any", chips: int) -> "list[tuple[str, Pin]]":
    """Refuse a bus that the chips cannot follow; return its pins."""
    if not hasattr(spi, "write_readinto"):
        raise TypeError("spi must be a machine.SPI or SoftSPI, not %r" % (spi,))
    bus = spi_settings(spi)
    msb = getattr(spi, "MSB", 0)
    if (
        bus.get("polarity")
        or bus.get("phase")
        or bus.get("bits", 8) != 8
        or bus.get("firstbit", msb) != msb
        # In a chain, SOUT's delay and SIN's set-up time add up to 35 ns.
        or bus.get("baudrate", 0) > (28_500_000 if chips > 1 else 30_000_000)
    ):
        raise ValueError(
            "spi must be mode 0, 8 bits, MSB first, at most 28.5 MHz (one chip: 30), not %r" % spi
        )
    return [("SPI " + name, Pin(bus[name])) for name in ("sck", "mosi") if name in bus]


def set_up(
    chain: "Any",
    outputs: "Sequence[tuple[str, Any]]",
    sense: "tuple[str, Any]",
    chips: int,
    refresh_hz: float,
    dot_correction: "Any",
) -> None:
    if sys.platform not in ("rp2", "esp32"):
        raise OSError("tlc594x runs on rp2 and esp32, not on " + sys.platform)
    check_packer()
    chain._chips = checked("chips", chips, 1, _MAX_CHIPS)
    named = [(name, gpio(name, pin)) for name, pin in outputs]
    chain._pins = [pin for _, pin in named]
    chain._sense = None
    if sense[1] is not None:
        chain._sense = gpio(*sense)
        named.append((sense[0], chain._sense))
    if chain._spi is not chain:
        named += _spi_pins(chain._spi, chips)
    for i, (name, pin) in enumerate(named):
        for other, same in named[:i]:
            if pin is same:
                raise ValueError("%s and %s are both %r" % (other, name, pin))

    wires = dict(named)
    turns = _buses.setdefault(wires.get("SPI sck", wires.get("sclk")), Turns())
    Levels.__init__(chain, 16 * chips * chain._rows, 4095, "value", turns)
    top = (1 << chain._dc_bits) - 1
    chain._dc = Levels(16 * chips, top, "dot correction", turns)
    chain.dot_correction = top if dot_correction is None else dot_correction
    # Packets start with a pad byte, which falls off the end of the chain: the chips use the first
    # clock after a latch or a change of MODE for themselves.
    chain._dc_packet = bytearray(1 + 2 * chain._dc_bits * chips)
    chain._engine = chain._new_engine(refresh_hz)

    # Finding a name in the classes takes longer than many a call, so note the busiest ones.
    busiest = "load", "write", "_copy", "_write", "_settle", "_send_frame", "_exposed"
    for name in busiest + ("_catch_up",):
        setattr(chain, name, getattr(chain, name))

    take_over(chain._pins)
    turns.alone(_start, chain, named[1 : len(outputs)])


def _start(chain: "Any", outputs: "list[tuple[str, Pin]]") -> None:
    chain._driven = []
    try:
        _chains.append(chain)
        if holders(chain._pins) != [chain]:  # Another caller has constructed one meanwhile.
            raise RuntimeError(REFUSAL)
        for name, pin in outputs:
            drive(name, pin, pin in chain._rest_high)
            chain._driven.append(pin)
        if chain._sense:
            chain._sense.init(Pin.IN, Pin.PULL_UP)
        chain._engine.start(chain._pins)
        chain._live = True
        chain._start()
        chain._settle()
        chain._engine.blank(False)
    except BaseException:
        chain._stop()
        raise
