"""status() and self_test() for any family, and the marker that measures a chain.

Each call first sends the marker to find the alignment, and afterwards compares the dot correction
that comes back. The order of the flags rests on the datasheets' figures. They leave open whether
LEDs are sensed as XLAT falls or at the next SCLK, so both happen with the outputs on.
"""

from micropython import const

from .._core.levels import checked
from .report import SelfTest, Status, channels, ranges

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable, Sequence

    from .._core.chain import Currents
    from .._core.engine import Bus, Engine
    from .._core.pins import Pins

# Sent through the chain, it shows the length and the alignment of what comes back.
MARKER = b"\xb1\x4e\xd2\x2b"
LONGEST = 257  # Chips to look for
_PIECE = const(512)


def shifted(data: "bytes | bytearray", bits: int) -> bytearray:
    """`data` with its bits moved later by up to 8, and as many lost at the end."""
    moved = bytearray(len(data))
    for at in range(0, len(data), _PIECE):  # As one integer, it would need its room three times.
        start = max(0, at - 1)
        piece = data[start : at + _PIECE]
        piece = (int.from_bytes(piece, "big") >> bits).to_bytes(len(piece), "big")
        moved[at : at + _PIECE] = piece[at - start :]
    return moved


def marker_end(data: "bytes | bytearray") -> int:
    """How many bits of `data` it took for the marker to come out; 0 if it did not."""
    ends = [(shifted(data, bits).rfind(MARKER), bits) for bits in range(8)]
    return max(8 * (at + len(MARKER)) - bits if at >= 0 else 0 for at, bits in ends)


class Probe:
    """A family adds the name of its PWM clock, and the methods that only a type checker sees."""

    clock = ""

    if TYPE_CHECKING:

        def show(self) -> None:
            """Latch the packet that was last packed."""

        def read(self, into: Status) -> None: ...

        def try_wires(self, report: SelfTest) -> str:
            """With the outputs off and all ones latched, count the chips. Return what is wrong."""

        def try_while_lit(self, report: SelfTest) -> None: ...

    def __init__(
        self,
        payload: memoryview,
        spi: "Bus",
        pins: "Pins",
        engine: "Engine",
        dc: "Currents",
        send_dc: "Callable[[], None]",
    ) -> None:
        """The bus is free, and stays ours. `send_dc` is the family's own way to send `dc`."""
        self.spi, self.pins, self.engine = spi, pins, engine
        self.dc, self._send_dc = dc, send_dc
        self.payload = payload  # The packed frame that is on display
        self.chips = len(payload) // 24

    def _begin(self, report: Status) -> None:
        masks = report._masks  # noqa: SLF001 (They are hidden from users, not from their maker.)
        self.checked, self.opened = masks["checked"], masks["open_leds"]

    def status(self) -> Status:
        report = Status(self.chips)
        self._begin(report)
        self._get_ready()
        self.read(report)
        return report

    def self_test(self, unused: "Sequence[int]") -> SelfTest:
        unused = [checked("unused channel", each, 0, 16 * self.chips - 1) for each in unused]
        self._get_ready()
        engine = self.engine
        gs, dc, dark = bytes(self.payload), bytes(self.dc.packet), engine.dark

        def restore() -> None:
            engine.clocks = 1 << engine.bits
            self._put(gs, dc)
            engine.blank(dark)

        try:
            report = self._test(unused)
            restore()
        except BaseException:  # Ctrl-C may strike in the first restore(), too.
            restore()
            raise
        return report

    def _get_ready(self) -> None:
        """Make sure that the chips show the packets, even after Ctrl-C."""
        self.engine.wait()
        if self.dc.due:
            self._send_dc()
            self.dc.due = False
        self.show()

    def _put(self, gs: bytes, dc: "bytes | bytearray") -> None:
        """Change both packets in the dark: half-way, full levels might meet full current."""
        self.engine.wait()
        self.engine.blank(True)
        self.dc.due = True
        self.payload[:] = gs
        self.dc.packet[:] = dc
        self._get_ready()

    def _gentle(self) -> bytearray:
        """Dot correction of an eighth at most, and no more than the user's, but never none."""
        levels, eighth = self.dc.values[:], (1 << self.dc.bits - 3) - 1
        for channel, level in enumerate(levels):
            levels[channel] = max(1, min(level, eighth))
        return self.dc.pack(levels, levels)

    def _test(self, unused: "Sequence[int]") -> SelfTest:
        report, engine = SelfTest(self.chips), self.engine
        self._begin(report)
        # A short cycle is over before an LED can be read. 5 ms is within any engine's patience.
        engine.clocks = max(engine.clocks, min(4096, int(engine.clock_hz) // 200))
        self._put(b"\xff" * len(self.payload), self._gentle())
        try:
            fault = self.try_wires(report)
            if fault:
                raise OSError(fault)
            self.look(report)
        except OSError as error:
            report.problems.append(str(error))
            return report
        self.try_while_lit(report)
        engine.blank(True)
        self._advise(report, unused)
        return report

    def look(self, report: SelfTest) -> None:
        self.engine.blank(False)
        self.read_until_judged(report)

    def read_until_judged(self, report: SelfTest) -> None:
        for _ in range(3):  # An interrupt may delay a reading until no LED is on.
            report.overheated = []
            self.read(report)
            if any(self.checked):
                break

    def advice_on_open(self, unused: "Sequence[int]") -> "list[str]":
        return [
            "No current at channel %s. Check for a broken or reversed LED, a loose wire, or too "
            "low an LED supply." % ranges(channels(self.opened))
        ]

    def _advise(self, report: SelfTest, unused: "Sequence[int]") -> None:
        checked, opened = self.checked, self.opened
        # A matrix has each output once in each row.
        spare = [i for each in unused for i in range(each, 16 * len(opened), 16 * self.chips)]
        # Only an open output can show that the outputs come on at all.
        if any((checked[i // 16] & ~opened[i // 16]) >> i % 16 & 1 for i in spare):
            report.problems.append(
                "An unused output does not read as open. If it has no LED, check %s and BLANK."
                % self.clock
            )
            checked[:] = opened[:] = [0] * len(opened)
            return
        if not any(opened):
            report._unconfirmed = self.clock + " and BLANK"  # noqa: SLF001
        for channel in spare:
            opened[channel // 16] &= ~(1 << channel % 16)
        if any(opened):
            report.problems += self.advice_on_open(unused)
        if report.overheated:
            report.problems.append(
                "Chip %s is overheated. Lower the LED supply or the current, or cool it."
                % ranges(report.overheated)
            )
        elif not any(checked):
            report.problems.append(
                "No LED could be judged. Use a faster SPI or a lower refresh_hz."
            )

    def link_fault(self, bits: int, wires: str) -> str:
        """What is wrong if the grayscale registers measure `bits`, give or take one; or ""."""
        if not bits:
            return (
                "No data comes back. Check %s, and the links between the chips. A chip without "
                "power, or no chip, looks the same." % wires
            )
        found = (bits + 1) // 192
        if abs(bits - 192 * found) > 1:
            return (
                "Data comes back misaligned, after %d bits. Check the clock for noise or ringing, "
                "or slow it down." % bits
            )
        if found != self.chips:
            return "The chain has %d chips, not %d. Check chips= and the links." % (
                found,
                self.chips,
            )
        return ""

    def read_flags(
        self, packets: "bytes | bytearray", least: int, into: Status, shuts_down: bool = False
    ) -> None:
        """Decode aligned status packets. Only a channel lit at level `least` or more is judged."""
        gs, dc, bits = self.payload, self.dc.packet, self.dc.bits
        for chip in range(self.chips):
            place = self.chips - 1 - chip
            flags = int.from_bytes(packets[24 * place : 24 * place + 2], "big")
            hot = packets[24 * place + 2] >> 7
            if hot:
                into.overheated.append(chip)
            if self.engine.dark or (hot and shuts_down):
                continue
            # The packets hold what is on display; the frame may have been changed since.
            levels = int.from_bytes(bytes(gs[24 * place : 24 * place + 24]), "big")
            currents = int.from_bytes(dc[1 + 2 * bits * place : 1 + 2 * bits * (place + 1)], "big")
            for out in range(16):
                # BLANK cuts off a level that is longer than the cycle.
                level = min((levels >> (12 * out)) & 4095, self.engine.clocks)
                current = (currents >> (bits * out)) & ((1 << bits) - 1)
                if level >= least and current:
                    self.checked[chip] |= 1 << out
                    self.opened[chip] |= flags & 1 << out
