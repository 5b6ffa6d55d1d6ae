"""Reads the status and tries the wires of the MODE family."""

from time import sleep_us

from machine import time_pulse_us

from .marker import LONGEST, MARKER, link_fault, marker_end, read_flags, shifted

if False:
    from machine import Pin

    from .._core.mode import ModeLink
    from .report import SelfTest, Status

CLOCK = "GSCLK"
_WIRES = "SCLK, SIN, SOUT (to the SPI's MISO)"


def show(link: "ModeLink") -> None:
    """Latch the packet that was last packed."""
    link.latch(link.packet)


def _echo(link: "ModeLink") -> bytes:
    """What comes out after the marker goes in, until it is back or no chain is that long."""
    link.spi.write(b"\0" + MARKER)
    echo = link.spi.read(24 * link.chips + 2)
    while not marker_end(echo) and len(echo) < 24 * LONGEST:
        echo += link.spi.read(min(len(echo), 24 * LONGEST - len(echo)))
    return echo


def _length(link: "ModeLink") -> int:
    """The shift register's length in bits: one less if the bus reads just after each clock."""
    return marker_end(_echo(link))


def read(link: "ModeLink", into: "Status") -> None:
    engine, spi, chips = link.engine, link.spi, link.chips
    bits = _length(link)
    fault = link_fault(link, bits, _WIRES)
    if fault:
        raise OSError(fault)

    # LEDs are sensed as XLAT falls or, on another reading, at the next SCLK. So latch the frame on
    # display again just after the outputs come on, clock at once, and judge only the channels
    # that were still on by then.
    packets = bytearray(24 * chips + 2)
    first, rest = memoryview(packets)[1:2], memoryview(packets)[2:]
    spi.write(link.packet)
    elapsed_us = engine.sense(first)
    spi.readinto(rest)
    least = int((elapsed_us + 2) * engine.clock_hz / 1e6) + 1

    # That first clock loads the status, so hardware SPI reads one stale bit before it.
    aligned = shifted(packets, 7 if bits >= 192 * chips else 8)[2:]
    if link.mode is None:
        _check_not_an_echo(link, packets)
    else:
        _check_dc(link, aligned)
    read_flags(link, aligned, least, into)


def _check_not_an_echo(link: "ModeLink", packets: bytearray) -> None:
    """The EEPROM's values are unknown, but with no latch our own frame would come back."""
    frame = bytes(link.payload[1:-1])
    if any(frame in shifted(packets, bits) for bits in (0, 1)):
        raise OSError("The status never loads. Check XLAT.")


def _check_dc(link: "ModeLink", aligned: bytes) -> None:
    for place in range(link.chips):
        sent = link.dc_packet[1 + 12 * place : 13 + 12 * place]
        if aligned[24 * place + 3 : 24 * place + 15] != bytes(sent):
            raise OSError(
                "Chip %d does not send back its dot correction. Check XLAT, and that TEST "
                "(TLC5940: DCPRG) is tied to VCC." % (link.chips - 1 - place)
            )


def try_wires(link: "ModeLink", report: "SelfTest") -> str:
    """With the outputs off and a frame just latched, count the chips. Return what is wrong."""
    echo = _echo(link)
    bits = marker_end(echo)
    if not bits and 0 < sum(echo) < 255 * len(echo):
        return "SOUT moves, but our data never comes back. Check SIN and the links between chips."
    if not bits:
        return link_fault(link, 0, "SCLK, SOUT (to the SPI's MISO), then SIN")
    report.chips_found = (bits + 1) // 192
    mode = link.mode
    if mode is None:
        if abs(bits - 96 * link.chips) < 2:
            return "The registers are half as long as expected. Check chips=, and VPRG to ground."
        report.note("Not testable: DCPRG. If LEDs differ in brightness, check it is on ground.")
        return link_fault(link, bits, _WIRES)
    mode(1)
    dc_bits = _length(link)
    mode(0)
    if abs(dc_bits - bits) < 2:
        if abs(bits - 96 * link.chips) < 2:  # Stuck high
            report.chips_found = link.chips
        return "The registers do not change length with MODE. Check MODE (TLC5940: VPRG)."
    return link_fault(link, bits, _WIRES)


def _xerr_low_us(link: "ModeLink", xerr: "Pin") -> int:
    """Watch XERR for a cycle: -2 if it stays high, -1 if it stays low, or else for how long."""
    # For a millisecond at least, or one interrupt could hide the whole of a short cycle.
    return time_pulse_us(xerr, 0, int(1.1e6 / min(link.engine.hz, 1000)))


def try_while_lit(link: "ModeLink", report: "SelfTest") -> None:
    xerr = link.pins.xerr
    if xerr and (report.open_leds or report.overheated) and _xerr_low_us(link, xerr) == -2:
        report.problems.append("XERR stays high although there is a fault. Check its wire.")


def fault(link: "ModeLink", _: None) -> "str | None":
    xerr = link.pins.xerr
    if not xerr:
        raise ValueError("fault() needs xerr= in the constructor")
    link.settle()
    low_us = _xerr_low_us(link, xerr)
    if low_us != -1:
        return None if low_us == -2 else "open LED"
    # BLANK masks open LEDs but not heat. Its own pulse may be too short for XERR to rise.
    engine, dark = link.engine, link.engine.dark
    try:
        engine.blank(True)
        sleep_us(10)
        hot = not xerr()
        engine.blank(dark)
    except BaseException:
        engine.blank(dark)
        raise
    return "overheated" if hot else "open LED"
