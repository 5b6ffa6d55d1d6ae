"""status() and self_test(), for any family. Loaded by their first call."""

from array import array

from .report import SelfTest, Status, ranges

if False:
    from typing import Protocol

    from .._core.link import Link

    class Probe(Protocol):
        """A family's module in this folder. It gets only links of that family."""

        CLOCK: str

        def show(self, link: Link) -> None: ...
        def read(self, link: Link, into: Status) -> None: ...
        def try_wires(self, link: Link, report: SelfTest) -> str: ...
        def try_while_lit(self, link: Link, report: SelfTest) -> None: ...


def _ready(link: "Link") -> "Probe":
    """Make sure that the chips show the packets, even after Ctrl-C; return the family's probe."""
    probe: Probe = __import__("tlc594x._diagnostics." + link.family, None, None, ("read",))
    link.settle()
    if link.dc_due:
        link.send_dc()
        link.dc_due = False
    probe.show(link)
    return probe


def status(link: "Link", _: None) -> Status:
    report = Status()
    _ready(link).read(link, report)
    return report


def _put(link: "Link", gs: bytes, dc: bytes) -> None:
    """Change both packets in the dark: half-way, full levels might meet full current."""
    link.settle()
    link.engine.blank(True)
    link.dc_due = True
    link.payload[:] = gs
    link.dc_packet[:] = dc
    _ready(link)


def _gentle(link: "Link") -> bytes:
    """Dot correction of an eighth at most, and no more than the user's, but never none."""
    limit = (1 << link.dc_bits) // 8 - 1
    return bytes(link.packed(array("H", (max(1, min(level, limit)) for level in link.dc))))


def _test(link: "Link", probe: "Probe", unused: "list[int]") -> SelfTest:
    report = SelfTest()
    # A short cycle is over before an LED can be read. 5 ms is within any engine's patience.
    engine = link.engine
    engine.clocks = max(engine.clocks, min(4096, int(engine.clock_hz) // 200))
    _put(link, b"\xff" * len(link.payload), _gentle(link))
    try:
        fault = probe.try_wires(link, report)
        if fault:
            raise OSError(fault)
        engine.blank(False)
        for _ in range(3):  # An interrupt may delay a reading until no LED is on.
            report.overheated = []
            probe.read(link, report)
            if report.checked:
                break
    except OSError as error:
        report.problems.append(str(error))
        return report
    probe.try_while_lit(link, report)
    engine.blank(True)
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
        report.note(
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


def self_test(link: "Link", unused: "list[int]") -> SelfTest:
    probe = _ready(link)
    gs, dc, dark = bytes(link.payload), bytes(link.dc_packet), link.engine.dark

    def restore() -> None:
        link.engine.clocks = 1 << link.engine.bits
        _put(link, gs, dc)
        link.engine.blank(dark)

    try:
        report = _test(link, probe, unused)
        restore()
    except BaseException:  # Ctrl-C may strike in the first restore(), too.
        restore()
        raise
    return report
