"""Reads the status and tries the wires of the MODE family."""

import sys
from time import sleep_us

from machine import time_pulse_us

from ._probe import LONGEST, MARKER, link_fault, marker_end, read_flags, shifted

if sys.platform == "esp32":
    from ._esp32_probe import sense
else:
    from ._rp2_probe import sense

if False:
    from typing import Any

    from ._report import SelfTest, Status

CLOCK = "GSCLK"
_WIRES = "SCLK, SIN, SOUT (to the SPI's MISO)"


def show(chain: "Any") -> None:
    """Latch the packet that was last packed."""
    chain._latch(chain._packet)


def _echo(chain: "Any") -> bytes:
    """What comes out after the marker goes in, until it is back or no chain is that long."""
    chain._spi.write(b"\0" + MARKER)
    echo = chain._spi.read(24 * chain._chips + 2)
    while not marker_end(echo) and len(echo) < 24 * LONGEST:
        echo += chain._spi.read(min(len(echo), 24 * LONGEST - len(echo)))
    return echo


def _length(chain: "Any") -> int:
    """The shift register's length in bits: one less if the bus reads just after each clock."""
    return marker_end(_echo(chain))


def read(chain: "Any", into: "Status") -> None:
    engine, spi, chips = chain._engine, chain._spi, chain._chips
    bits = _length(chain)
    fault = link_fault(chain, bits, _WIRES)
    if fault:
        raise OSError(fault)

    # LEDs are sensed as XLAT falls or, on another reading, at the next SCLK. So latch the frame on
    # display again just after the outputs come on, clock at once, and judge only the channels
    # that were still on by then.
    packets = bytearray(24 * chips + 2)
    first, rest = memoryview(packets)[1:2], memoryview(packets)[2:]
    spi.write(chain._packet)
    elapsed_us = sense(engine, spi, first)
    spi.readinto(rest)
    least = int((elapsed_us + 2) * engine.clock_hz / 1e6) + 1

    # That first clock loads the status, so hardware SPI reads one stale bit before it.
    aligned = shifted(packets, 7 if bits >= 192 * chips else 8)[2:]
    for place in range(chips):
        sent = chain._dc_packet[1 + 12 * place : 13 + 12 * place]
        if aligned[24 * place + 3 : 24 * place + 15] != bytes(sent):
            raise OSError(
                "Chip %d does not send back its dot correction. Check XLAT, and that TEST "
                "(TLC5940: DCPRG) is tied to VCC." % (chips - 1 - place)
            )
    read_flags(chain, aligned, least, into)


def try_wires(chain: "Any", report: "SelfTest") -> str:
    """With the outputs off and a frame just latched, count the chips. Return what is wrong."""
    echo = _echo(chain)
    bits = marker_end(echo)
    if not bits and 0 < sum(echo) < 255 * len(echo):
        return "SOUT moves, but our data never comes back. Check SIN and the links between chips."
    if not bits:
        return link_fault(chain, 0, "SCLK, SOUT (to the SPI's MISO), then SIN")
    mode = chain._pins[3]
    mode(1)
    dc_bits = _length(chain)
    mode(0)
    report.chips_found = (bits + 1) // 192
    if abs(dc_bits - bits) < 2:
        if abs(bits - 96 * chain._chips) < 2:  # Stuck high
            report.chips_found = chain._chips
        return "The registers do not change length with MODE. Check MODE (TLC5940: VPRG)."
    return link_fault(chain, bits, _WIRES)


def _xerr_low_us(chain: "Any") -> int:
    """Watch XERR for a cycle: -2 if it stays high, -1 if it stays low, or else for how long."""
    return time_pulse_us(chain._sense, 0, int(1.1e6 / chain._engine.hz))


def try_while_lit(chain: "Any", report: "SelfTest") -> None:
    if chain._sense and (report.open_leds or report.overheated) and _xerr_low_us(chain) == -2:
        report.problems.append("XERR stays high although there is a fault. Check its wire.")


def fault(chain: "Any") -> "str | None":
    if not chain._sense:
        raise ValueError("fault() needs xerr= in the constructor")
    chain._settle()
    low_us = _xerr_low_us(chain)
    if low_us != -1:
        return None if low_us == -2 else "open LED"
    # BLANK masks open LEDs but not heat. Its own pulse may be too short for XERR to rise.
    engine, dark = chain._engine, chain._engine.dark
    try:
        engine.blank(True)
        sleep_us(10)
        hot = not chain._sense()
        engine.blank(dark)
    except BaseException:
        engine.blank(dark)
        raise
    return "overheated" if hot else "open LED"
