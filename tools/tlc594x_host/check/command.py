"""`tlc594x check`: replays a logic analyser's capture through the simulated chain."""

import argparse
import math
from itertools import islice
from pathlib import Path
from statistics import median_low

from ..errors import UserError
from ..model import FAMILIES, Chain
from ..model.timing import KEPT
from ..options import add_chip_argument, add_pwm_bits_argument, check_chips
from ..sim import view
from .capture import Capture, rate_hz

_OPTIONAL = {"mode", "xdclat", "dcsin", "dcsclk"}
_ALIASES = {"vprg": "mode", "mosi": "sin", "sck": "sclk"}


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("capture", type=Path, help="a VCD file, as PulseView exports it")
    add_chip_argument(parser)
    parser.add_argument("--chips", type=int, default=1)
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
    """The chip's input for each VCD identifier."""
    by_name = {name.lower(): identifier for identifier, name in capture.channels.items()}
    has = f"the capture has {', '.join(capture.channels.values()) or 'no channels'}"
    found = {_ALIASES.get(name, name): identifier for name, identifier in by_name.items()}
    for mapping in (item for text in mappings for item in text.split(",")):
        signal, _, channel = (part.strip().lower() for part in mapping.partition("="))
        if signal not in inputs or channel not in by_name:
            raise UserError(f"--map {mapping}: the chip has {', '.join(inputs).upper()}; {has}")
        found = {name: other for name, other in found.items() if other != by_name[channel]}
        found[signal] = by_name[channel]
    if missing := [signal for signal in inputs if signal not in {*found, *_OPTIONAL}]:
        raise UserError(f"no channel for {', '.join(missing).upper()}; {has}. Use --map.")
    return {identifier: signal for signal, identifier in found.items() if signal in inputs}


def _rank(edge: tuple[str, int]) -> int:
    """Edges within one sample had an order that is lost: take the one that the rules ask for."""
    signal, level = edge
    weight = 2 if signal.endswith("clk") else 1 if signal.endswith("lat") else 0
    return weight if level else -weight


def _sample_ns(capture: Capture, given_hz: float | None) -> float:
    if hz := given_hz or capture.sample_hz:
        return 1e9 / hz
    times = [time for time, _ in islice(capture.samples(), 100_000)]
    return capture.tick_ns * (math.gcd(*(time - times[0] for time in times)) or 1)


def _replay(
    capture: Capture, signals: dict[str, str], chain: Chain, frames: int, bits: int
) -> tuple[float, int]:
    """Print the frames, scaled to 12 bits.

    Return the shortest clock pulse in nanoseconds, and the highest level latched.
    """
    seen: dict[str, float] = {}
    shortest, highest, latches, printed = math.inf, 0, 0, 0
    for ticks, changed in capture.samples():
        time = ticks * capture.tick_ns
        edges = [(signals[key], level) for key, level in changed.items() if key in signals]
        for signal, level in sorted(edges, key=_rank):
            if signal not in seen:
                chain.levels[signal], seen[signal] = level, -math.inf
            elif level != chain.levels[signal]:
                chain.inputs[signal](level, time)
                if signal.endswith("clk"):
                    shortest, seen[signal] = min(shortest, time - seen[signal]), time
        if chain.latches != latches:
            latches, printed = chain.latches, printed + 1
            highest = max(highest, *chain.gs)
            if printed <= frames:
                print(f"Frame at {time / 1e6:.3f} ms:")
                for chip in range(chain.chips):
                    levels = chain.gs[16 * chip : 16 * chip + 16]
                    print("".join(f" {gs << (12 - bits):4}" for gs in levels))
    if printed > frames:
        print(f"And {printed - max(0, frames)} more frames.")
    return shortest, highest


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
    check_chips(args.chips)
    capture, family = Capture(args.capture), FAMILIES[args.chip]
    signals = _signals(capture, family.INPUTS, args.map)
    sample_ns = _sample_ns(capture, args.sample_rate)
    # Times are also rounded to the file's ticks, unless those are the samples.
    slack_ns = sample_ns + capture.tick_ns * (sample_ns % capture.tick_ns > 1e-6)
    chain = family(args.chip, args.chips, slack_ns=slack_ns, harsh=False)
    chain.free_clock = args.free_clock
    shortest_ns, highest = _replay(capture, signals, chain, args.frames, args.pwm_bits or 12)

    print(view.summary(chain, KEPT))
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
    if shortest_ns < 1.5 * sample_ns:
        print("Warning: a clock pulse lasts one sample, so edges may be missing. Sample faster.")
    if not chain.cycles and not chain.latches:
        raise UserError("the capture holds no PWM cycle and no frame; check the channels")
    return int(bool(chain.breaches or faults))
