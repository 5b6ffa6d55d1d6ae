"""Reads the status and tries the wires of the TLC5942."""

from micropython import const

from .probe import LONGEST, MARKER, Probe, marker_end, shifted

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from .._core.engine import Exchange, StreamEngine
    from .report import SelfTest, Status

_SENSING_CLOCK = 33


class StreamProbe(Probe):
    clock = "GSSCLK"
    engine: "StreamEngine"

    def __init__(self, exchange: "Exchange", *parts: "Any") -> None:
        super().__init__(*parts)
        self.exchange = exchange

    def show(self) -> None:
        self.engine.latch()
        self.engine.wait()

    def _measure(self) -> "tuple[int, str, bytearray]":
        """The chain's length in bits, what is wrong with it, and the status packets."""
        gssout = self.pins.gssout
        if not gssout:
            raise OSError("GSSOUT is not wired: give gssout= to the constructor.")
        size, start = 24 * self.chips, len(MARKER) + 24 * self.chips
        echo = self.exchange(self.engine, gssout, MARKER, size + 4)
        end = marker_end(echo[:start])
        if not end:
            end = marker_end(self.exchange(self.engine, gssout, MARKER, 24 * LONGEST))
        # This comes out one too high if each bit is read before its clock.
        bits = end - 8 * len(MARKER) + 1 if end else 0
        fault = self.link_fault(bits, "GSSCLK, GSSIN, GSSOUT")
        if not fault and bits < 8 * size:
            fault = "Data comes back misaligned, a bit early. Check GSSCLK for noise or ringing."
        if fault:
            self.show()  # Chips beyond the declared ones have latched the marker.
        return bits, fault, shifted(echo[start:], 7 if bits > 8 * size else 8)[1:]

    def read(self, into: "Status") -> None:
        _, fault, packets = self._measure()
        if fault:
            raise OSError(fault)
        self.read_flags(packets, _SENSING_CLOCK, into, shuts_down=True)

    def try_wires(self, report: "SelfTest") -> str:
        bits, fault, packets = self._measure()
        if bits:
            report.chips_found = (bits + 1) // 192
        # A hot chip is off, so it cannot flag 16 open LEDs too: that is our own frame.
        if not fault and packets[:2] == b"\xff\xff" and packets[2] >> 7:
            return "The status never loads. Check XGSLAT."
        self.spi.write(MARKER)
        dc_bits = marker_end(self.spi.read(14 * self.chips + 2))
        if abs(dc_bits - 112 * self.chips) > 1:
            report.note(
                "Not confirmed: dot correction. If DCSOUT is wired to MISO, check DCSCLK and DCSIN."
            )
        return fault

    def try_while_lit(self, report: "SelfTest") -> None:
        # The flags are rubbish until the chips have run a cycle.
        if any(self.opened):
            report.note("If no LED glowed at all, check BLANK instead.")
        report.note("Not testable: XDCLAT. Check it if dot correction has no effect.")
