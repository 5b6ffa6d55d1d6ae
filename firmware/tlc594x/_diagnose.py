"""status() and self_test(), for any family. Loaded by their first call."""

from array import array

from ._levels import checked
from ._pack import pack
from ._report import SelfTest, Status, ranges

if False:
    from typing import Any, Sequence


def _ready(chain: "Any") -> "Any":
    """Make sure that the chips show the packets, even after Ctrl-C; return the family's probe."""
    probe = __import__(chain._probe, None, None, ("read",))
    chain._settle()
    if chain._dc_due:
        chain._send_dc()
        chain._dc_due = False
    probe.show(chain)
    return probe


def status(chain: "Any") -> Status:
    report = Status()
    _ready(chain).read(chain, report)
    return report


def _put(chain: "Any", gs: bytes, dc: bytes) -> None:
    """Change both packets in the dark: half-way, full levels might meet full current."""
    chain._settle()
    chain._engine.blank(True)
    chain._dc_due = True
    chain._payload[:] = gs
    chain._dc_packet[:] = dc
    _ready(chain)


def _gentle(chain: "Any") -> bytes:
    """Dot correction of an eighth at most, and no more than the user's, but never none."""
    limit = chain._dc._top // 8
    levels = array("H", (max(1, min(level, limit)) for level in chain._dc))
    packet = bytearray(len(chain._dc_packet))
    pack(levels, memoryview(packet)[1:], chain._dc_bits, len(levels))
    return bytes(packet)


def _test(chain: "Any", probe: "Any", unused: "list[int]") -> SelfTest:
    report = SelfTest()
    _put(chain, b"\xff" * len(chain._payload), _gentle(chain))
    try:
        fault = probe.try_wires(chain, report)
        if fault:
            raise OSError(fault)
        chain._engine.blank(False)
        for _ in range(3):  # An interrupt may delay a reading until no LED is on.
            report.overheated = []
            probe.read(chain, report)
            if report.checked:
                break
    except OSError as error:
        report.problems.append(str(error))
        return report
    probe.try_while_lit(chain, report)
    chain._engine.blank(True)
    _advise(report, probe.CLOCK, unused)
    return report


def _advise(report: SelfTest, clock: str, unused: "list[int]") -> None:
    # Only an open output can show that the outputs come on at all.
    if any(channel in report.checked and channel not in report.open_leds for channel in unused):
        report.problems.append(
            "An unused output does not read as open. Check %s and BLANK." % clock
        )
        report.checked, report.open_leds = [], []
        return
    if not report.open_leds:
        report._notes.append(
            "Not confirmed: %s and BLANK. Check them if no LED glowed, or name an output "
            "without an LED in self_test(unused=[...])." % clock
        )
    report.open_leds = [channel for channel in report.open_leds if channel not in unused]
    if report.open_leds:
        advice = "Check for a broken or reversed LED, a loose wire, or too low an LED supply."
        report.problems.append("No current at channel %s. %s" % (ranges(report.open_leds), advice))
    if report.overheated:
        advice = "Lower the LED supply or the current, or cool it."
        report.problems.append("Chip %s is overheated. %s" % (ranges(report.overheated), advice))
    elif not report.checked:
        report.problems.append("No LED could be judged. Use a faster SPI or a lower refresh_hz.")


def self_test(chain: "Any", unused: "Sequence[int]") -> SelfTest:
    unused = [checked("unused channel", channel, 0, len(chain) - 1) for channel in unused]
    probe = _ready(chain)
    gs, dc, dark = bytes(chain._payload), bytes(chain._dc_packet), chain._engine.dark

    def restore() -> None:
        _put(chain, gs, dc)
        chain._engine.blank(dark)

    try:
        report = _test(chain, probe, unused)
        restore()
    except BaseException:  # Ctrl-C may strike in the first restore(), too.
        restore()
        raise
    return report
