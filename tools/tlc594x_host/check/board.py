"""`tlc594x check` on a board: takes it over, has it judged, and starts its program again."""

from contextlib import suppress
from pathlib import Path

import tlc594x

from ..board import ports
from ..board.link import BoardError, Link
from ..board.waiting import doing
from ..errors import UserError, say
from ..model import vcd
from ..targets import dotted
from .own_pins import Poller, Sampler
from .verdict import Verdict


def _report(board: str, verdict: Verdict, limits: list[str]) -> bool:
    chain = verdict.asked
    passed = bool(verdict.measured) and not verdict.faults
    pins = sorted(chain.gpios.items(), key=lambda pair: pair[1])
    bus = f", SPI at {chain.spi_hz} Hz" if chain.spi_hz else ""
    say(
        f"Board: {board}",
        f"Chain: {chain.kind}, chips={chain.channels // 16}, {chain.pwm_bits} bits{bus}",
        f"Pins: {' '.join(f'{name.upper()}={gpio}' for name, gpio in pins)}",
        f"Measured: {'; '.join(verdict.measured) or 'nothing'}",
        *(f"Limit: {limit}" for limit in limits),
        f"Not judged: {'; '.join([*verdict.not_judged, 'the wires and the chips'])}",
        *(f"Fault: {fault}" for fault in verdict.faults),
        f"Verdict: {'passed' if passed else 'FAILED'}",
    )
    return passed


def _reset(link: Link) -> None:
    """Give the program's RAM back, and build `leds` anew."""
    with suppress(BoardError):  # The program may have left no heap.
        link.run("stop", "darken(); end_threads()")
    link.reset()
    link.run("watchdog")  # The board file may have started one.


def _check(link: Link, vcd_path: Path | None) -> bool:
    try:
        identity = link.ask("identity")
    except BoardError:  # It has too little heap even for that.
        _reset(link)
        identity = link.ask("identity")
    platform, version, _, machine, driver = identity
    if driver != tlc594x.__version__:
        found = f"tlc594x {driver}" if driver else "no working tlc594x"
        raise UserError(f"the board has {found}: deploy {tlc594x.__version__} first")
    with doing("Recording the board's pins"):
        _reset(link)
        link.load("chain", "record")
        recorder = Sampler(link) if platform == "rp2" else Poller(link)
        verdict = Verdict(recorder)
        verdict.take()
    board = f"{machine}, MicroPython {dotted(version)}, tlc594x {driver}"
    passed = _report(board, verdict, recorder.limits)
    if vcd_path and (record := verdict.record):
        names = {gpio: name.upper() for name, gpio in verdict.chain.gpios.items()}
        seen = {gpio: names[gpio] for gpio in record.first}
        vcd.save(vcd_path, seen, record.first, record.edges, 1e9 / record.sample_ns)
    return passed


def check_board(port: str | None, vcd_path: Path | None) -> bool:
    if vcd_path:
        vcd.check_path(vcd_path)
    with ports.opened(ports.find(port)) as link:
        link.enter()
        try:
            return _check(link, vcd_path)
        finally:
            with suppress(BoardError):  # A soft reset leaves an RP2's LEDs lit until boot.py runs.
                link.run("stop", "darken()")
            link.restart()
