"""Reads the status and tries the wires of the TLC5942."""

from .marker import LONGEST, MARKER, link_fault, marker_end, read_flags, shifted

if False:
    from .._core.tlc5942 import SplitLink
    from .report import SelfTest, Status

CLOCK = "GSSCLK"
_SENSING_CLOCK = 33


def show(link: "SplitLink") -> None:
    """Latch the packet that was last packed."""
    link.engine.latch()
    link.engine.wait()


def _exchange(link: "SplitLink") -> "tuple[int, str, bytes]":
    """The chain's length in bits, what is wrong with it, and the status packets."""
    gssout = link.pins.gssout
    if not gssout:
        raise OSError("GSSOUT is not wired: give gssout= to the constructor.")
    size, start = 24 * link.chips, len(MARKER) + 24 * link.chips
    echo = link.engine.exchange(gssout, MARKER, size + 4)
    end = marker_end(echo[:start])
    if not end:
        end = marker_end(link.engine.exchange(gssout, MARKER, 24 * LONGEST))
    bits = end and end - 8 * len(MARKER) + 1  # One more if each bit is read before its clock
    fault = link_fault(link, bits, "GSSCLK, GSSIN, GSSOUT")
    if not fault and bits < 8 * size:
        fault = "Data comes back misaligned, a bit early. Check GSSCLK for noise or ringing."
    if fault:
        show(link)  # Chips beyond the declared ones have latched the marker.
    return bits, fault, shifted(echo, 7 if bits > 8 * size else 8)[start + 1 :]


def read(link: "SplitLink", into: "Status") -> None:
    _, fault, packets = _exchange(link)
    if fault:
        raise OSError(fault)
    read_flags(link, packets, _SENSING_CLOCK, into, shuts_down=True)


def try_wires(link: "SplitLink", report: "SelfTest") -> str:
    """With the outputs off and a frame of all ones, count the chips. Return what is wrong."""
    bits, fault, packets = _exchange(link)
    if bits:
        report.chips_found = (bits + 1) // 192
    # A hot chip is off, so it cannot flag 16 open LEDs too: that is our own frame.
    if not fault and packets[:2] == b"\xff\xff" and packets[2] >> 7:
        return "The status never loads. Check XGSLAT."
    link.spi.write(MARKER)
    dc_bits = marker_end(link.spi.read(14 * link.chips + 2))
    if abs(dc_bits - 112 * link.chips) > 1:
        report.note(
            "Not confirmed: dot correction. If DCSOUT is wired to MISO, check DCSCLK and DCSIN."
        )
    return fault


def try_while_lit(link: "SplitLink", report: "SelfTest") -> None:
    if report.open_leds:  # The flags are rubbish until the chips have run a cycle.
        report.note("If no LED glowed at all, check BLANK instead.")
    report.note("Not testable: XDCLAT. Check it if dot correction has no effect.")
