"""Reads the status and tries the wires of the TLC5942."""

import sys

from ._probe import LONGEST, MARKER, link_fault, marker_end, read_flags, shifted

if sys.platform == "esp32":
    from ._esp32_probe import exchange
else:
    from ._rp2_probe import exchange

if False:
    from typing import Any

    from ._report import SelfTest, Status

CLOCK = "GSSCLK"
_SENSING_CLOCK = 33


def show(chain: "Any") -> None:
    """Latch the packet that was last packed."""
    chain._engine.latch()
    chain._engine.wait()


def _exchange(chain: "Any") -> "tuple[int, str, bytes]":
    """The chain's length in bits, what is wrong with it, and the status packets."""
    if not chain._sense:
        raise OSError("GSSOUT is not wired: give gssout= to the constructor.")
    size, start = 24 * chain._chips, len(MARKER) + 24 * chain._chips
    echo = exchange(chain._engine, chain._pins, chain._sense, MARKER, size + 4)
    end = marker_end(echo[:start])
    if not end:
        end = marker_end(exchange(chain._engine, chain._pins, chain._sense, MARKER, 24 * LONGEST))
    bits = end and end - 8 * len(MARKER) + 1  # One more if each bit is read before its clock
    fault = link_fault(chain, bits, "GSSCLK, GSSIN, GSSOUT")
    if not fault and bits < 8 * size:
        fault = "Data comes back misaligned, a bit early. Check GSSCLK for noise or ringing."
    if fault:
        show(chain)  # Chips beyond the declared ones have latched the marker.
    return bits, fault, shifted(echo, 7 if bits > 8 * size else 8)[start + 1 :]


def read(chain: "Any", into: "Status") -> None:
    _, fault, packets = _exchange(chain)
    if fault:
        raise OSError(fault)
    read_flags(chain, packets, _SENSING_CLOCK, into, shuts_down=True)


def try_wires(chain: "Any", report: "SelfTest") -> str:
    """With the outputs off and a frame of all ones, count the chips. Return what is wrong."""
    bits, fault, packets = _exchange(chain)
    if bits:
        report.chips_found = (bits + 1) // 192
    # A hot chip is off, so it cannot flag 16 open LEDs too: that is our own frame.
    if not fault and packets[:2] == b"\xff\xff" and packets[2] >> 7:
        return "The status never loads. Check XGSLAT."
    chain._spi.write(MARKER)
    dc_bits = marker_end(chain._spi.read(14 * chain._chips + 2))
    if abs(dc_bits - 112 * chain._chips) > 1:
        report._notes.append(
            "Not confirmed: dot correction. If DCSOUT is wired to MISO, check DCSCLK and DCSIN."
        )
    return fault


def try_while_lit(chain: "Any", report: "SelfTest") -> None:
    if report.open_leds:  # The flags are rubbish until the chips have run a cycle.
        report._notes.append("If no LED glowed at all, check BLANK instead.")
    report._notes.append("Not testable: XDCLAT. Check it if dot correction has no effect.")
