"""`tlc594x check`: judges a board's own pins, or a logic analyser's capture."""

import argparse
from pathlib import Path
from statistics import median_low
from tempfile import TemporaryFile

from ..check.board import check_board
from ..check.capture import Capture, rate_hz
from ..check.formats import open_capture
from ..check.length import find_chips
from ..check.recording import Recording
from ..check.replay import replay
from ..errors import UserError
from ..model import FAMILIES, Chain
from ..model.summary import summary
from ..model.timing import KEPT
from ..targets import check_chips
from .options import add_chip_argument, add_port_argument, add_pwm_bits_argument

_OPTIONAL = {"mode", "xdclat", "dcsin", "dcsclk"}
_FOR_A_CAPTURE = "chip", "chips", "map", "sample_rate", "free_clock", "pwm_bits"
_ALIASES = {"vprg": "mode", "mosi": "sin", "sck": "sclk"}


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "capture", nargs="?", type=Path,
        help="sigrok's .sr, VCD or CSV, or Logic 2's CSV; default: the board records its own pins",
    )  # fmt: skip
    add_port_argument(parser)
    parser.add_argument("--vcd", type=Path, help="save the board's record here")
    add_chip_argument(parser, required=False)
    parser.add_argument("--chips", type=int, help="default: from the bits between latches")
    parser.add_argument(
        "--map", action="append", default=[], metavar="SIGNAL=CHANNEL",
        help="where a channel has another name: GSCLK=D0,BLANK=D1",
    )  # fmt: skip
    parser.add_argument("--sample-rate", type=rate_hz, help="such as 24MHz; default: from the file")
    parser.add_argument(
        "--free-clock", action="store_true", help="the PWM clock runs through BLANK"
    )
    add_pwm_bits_argument(parser, None)
    parser.add_argument("--frames", type=int, default=20, help="how many to print; default 20")


def _signals(capture: Capture, inputs: tuple[str, ...], mappings: list[str]) -> dict[str, str]:
    """The key of the channel for each of the chip's inputs."""
    by_name = {name.lower(): key for name, key in capture.channels.items()}
    has = f"the capture has {', '.join(capture.channels) or 'no channels'}"
    mapped = {}
    for mapping in (item for text in mappings for item in text.split(",")):
        signal, _, channel = (part.strip().lower() for part in mapping.partition("="))
        if signal not in inputs or channel not in by_name:
            raise UserError(f"--map {mapping}: the chip has {', '.join(inputs).upper()}; {has}")
        mapped[signal] = by_name[channel]
    named = {_ALIASES.get(name, name): key for name, key in by_name.items()}
    # A channel that is mapped elsewhere still feeds its namesake, if the chip cannot do without.
    found = {s: key for s, key in named.items() if s not in _OPTIONAL or key not in mapped.values()}
    found |= mapped
    if missing := [signal for signal in inputs if signal not in {*found, *_OPTIONAL}]:
        raise UserError(f"no channel for {', '.join(missing).upper()}; {has}. Use --map.")
    return {signal: found[signal] for signal in inputs if signal in found}


def _name_silent_signals(recording: Recording) -> None:
    for signal, levels in recording.levels.items():
        if len(levels) < 2:
            stays = f"stays {'high' if 1 in levels else 'low'}" if levels else "has no level"
            advice = "" if signal in _OPTIONAL else "; check its probe and --map"
            print(f"{signal.upper()} never changes: it {stays}{advice}.")


def _depth_faults(chain: Chain, highest: int, bits: int) -> list[str]:
    """What in the capture does not fit this depth."""
    faults, clocks = [], 1 << bits
    # The capture may begin within the first cycle.
    usual = median_low([cycle.clocks for cycle in list(chain.cycles)[1:]] or [clocks])
    if not clocks <= usual < (2 * clocks if chain.free_clock else clocks + 1):
        faults.append(f"the usual cycle has {usual} clocks, not {clocks}")
    if highest >= clocks:
        faults.append(f"a level of {highest} was latched, and the highest is {clocks - 1}")
    return faults


def run(args: argparse.Namespace) -> int:
    others = ("port", "vcd") if args.capture else _FOR_A_CAPTURE
    if misplaced := [name for name in others if getattr(args, name)]:
        kind = "a board, with no capture file" if args.capture else "a capture file"
        raise UserError(f"--{misplaced[0].replace('_', '-')} is for {kind}")
    if not args.capture:
        return int(not check_board(args.port, args.vcd))
    if not args.chip:
        raise UserError("a capture needs --chip")
    if (chips := args.chips) is not None:
        check_chips(chips)
    capture, family = open_capture(args.capture, args.sample_rate), FAMILIES[args.chip]
    with TemporaryFile() as spool:
        recording = Recording(capture, _signals(capture, family.INPUTS, args.map), spool)
        _name_silent_signals(recording)
        if chips is None:
            chips, how = find_chips(recording)
            print(how)
        sample_ns = recording.sample_ns
        slack_ns = sample_ns
        # Times are also rounded to the file's ticks, unless those are the samples.
        if sample_ns % capture.tick_ns > 1e-6:
            slack_ns += capture.tick_ns
        chain = family(args.chip, chips, slack_ns=slack_ns, harsh=False)
        chain.free_clock = args.free_clock
        shortest_ns, highest = replay(recording, chain, args.frames, args.pwm_bits or 12)

    print(summary(chain, KEPT))
    if chain.cycles:
        clocks = sorted(cycle.clocks for cycle in list(chain.cycles)[1:] or chain.cycles)
        print(f"Clocks a cycle: {clocks[0]} to {clocks[-1]}")
    faults = _depth_faults(chain, highest, args.pwm_bits) if args.pwm_bits else []
    for fault in faults:
        print(f"Not as --pwm-bits {args.pwm_bits} says: {fault}")
    unjudged = dict.fromkeys(rule.name for rule in family.RULES if rule.ns <= slack_ns)
    print(
        f"Sample period {sample_ns:.3g} ns; too long to judge: {', '.join(unjudged) or 'nothing'}"
    )
    if shortest_ns < 1.5 * sample_ns and not capture.has_every_edge:
        print("Warning: a clock pulse lasts one sample, so edges may be missing. Sample faster.")
    if not chain.cycles and not chain.latches:
        raise UserError("the capture holds no PWM cycle and no frame; check the channels")
    return int(bool(chain.breaches or faults))
