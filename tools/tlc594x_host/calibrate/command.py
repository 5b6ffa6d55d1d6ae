"""`tlc594x calibrate`: from measured brightness to the dot correction that evens it out."""

import argparse
import json
import re
from pathlib import Path
from statistics import fmean, median, median_low
from textwrap import shorten
from typing import TYPE_CHECKING, TypedDict

from tlc594x import calibration, electrical
from tlc594x._diagnostics.report import ranges

from ..errors import UserError
from ..options import add_chip_argument, check_chips, number
from ..project import board_file
from ..project.calibration_file import save_calibration

if TYPE_CHECKING:
    from .readings import Readings

_UNUSED = "-"
_MOST_COUNTED = 1024  # More readings without names are likelier to be a log than a chain.
_DRIFT = 0.01  # Of the median: how far below zero a meter may read a dead LED


class Group(TypedDict):
    """The LEDs of one colour. Spreads are in percent."""

    dimmest: int
    spread_before: float
    spread_after: float


class Result(TypedDict):
    dot_correction: list[int]
    dead: list[int]
    missing: list[int]
    groups: dict[str, Group]


def _lines(text: str) -> range:
    if not (match := re.fullmatch(r"(\d+)-(\d*)", text)):
        raise argparse.ArgumentTypeError(f"takes FIRST-LAST, such as 5-21, not {text!r}")
    return range(int(match[1]), int(match[2] or 1 << 30) + 1)


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="the readings: CSV, other text or .xlsx")
    add_chip_argument(parser)
    parser.add_argument(
        "--chips",
        type=int,
        help="in the chain; default: as in board.py, or enough for the readings",
    )
    parser.add_argument(
        "--colours", "--colors", type=str.upper, metavar="PATTERN",
        help="even out each colour on its own: a letter a channel, repeated (RGB); - is unused",
    )  # fmt: skip
    parser.add_argument(
        "--from",
        dest="previous",
        type=Path,
        metavar="FILE",
        help="the calibration, or a table of the dot correction, in use while measuring",
    )
    parser.add_argument(
        "--wiring", type=Path, metavar="FILE", help="the channel under each cell or well"
    )
    parser.add_argument(
        "--dead-below", type=number, default=20, metavar="PERCENT", help="of the median; default 20"
    )
    parser.add_argument("--output", type=Path, default=Path(calibration.FILE))
    parser.add_argument("--json", action="store_true")
    unclear = parser.add_argument_group("for a file that can be read in two ways")
    unclear.add_argument("--layout", choices=("column", "pairs", "grid", "rows"))
    unclear.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="a point or a comma")
    unclear.add_argument("--column", metavar="NAME", help="the readings' header or number")
    unclear.add_argument("--channel-column", metavar="NAME", help="the channels' header or number")
    unclear.add_argument("--sheet", metavar="NAME", help="of a workbook")
    unclear.add_argument("--lines", type=_lines, metavar="FIRST-LAST", help="with the header")
    unclear.add_argument("--average", action="store_true", help="even repeats that disagree")
    unclear.add_argument("--first-channel", type=int, choices=(0, 1))


def _spread(values: list[float]) -> float:
    return round(100 * (max(values) - min(values)) / fmean(values), 2)


def _refuse_negative(measured: dict[int, float]) -> None:
    floor = -_DRIFT * max(0, median(measured.values() or [0]))
    if negative := [channel for channel, value in measured.items() if value < floor]:
        raise UserError(
            f"negative readings on channel {ranges(negative)}: give each LED's brightness, "
            "not its difference from the others, and 0 for a dead one"
        )


def _refuse_implausible(full: dict[int, float], count: int, top: int, dead_below: float) -> None:
    """`full` holds the LEDs that give light, of `count` that were read."""
    bright = sorted(full.values())[-2:][0]  # One stray reading does not set the scale.
    alive = sum(value >= bright * dead_below / 100 for value in full.values())
    if 2 * alive < count:
        raise UserError(
            f"{count - alive} of {count} LEDs read as dead. Is it the right --column? "
            "If they are dim or unused, give --dead-below or --colours"
        )
    brightest = max(full, key=full.__getitem__)
    if full[brightest] > top * median(full.values()):
        raise UserError(
            f"channel {brightest} reads over {top} times the median; "
            "write n/a where the meter was out of range"
        )


def even_out(
    measured: list[float | None], used: list[int], top: int, colours: str, dead_below: float
) -> Result:
    """`used` is the dot correction at which each channel was measured."""
    result: Result = {"dot_correction": list(used), "dead": [], "missing": [], "groups": {}}
    for colour in dict.fromkeys(colours.replace(_UNUSED, "")):
        channels = [i for i in range(len(used)) if colours[i % len(colours)] == colour]
        read = {i: value for i in channels if (value := measured[i]) is not None and used[i]}
        _refuse_negative(read)
        lit = {i: value for i, value in read.items() if value > 0}
        if not lit:
            raise UserError(f"no LED of {colour} gives any light")
        full = {i: value * top / used[i] for i, value in lit.items()}
        _refuse_implausible(full, len(read), top, dead_below)
        floor = median(full.values()) * dead_below / 100
        good = {i: value for i, value in full.items() if value >= floor}
        target = min(good.values())
        levels = {i: max(1, round(top * target / value)) for i, value in good.items()}
        typical = median_low(levels.values())  # Suits a replacement for a dead LED best.
        for i in channels:
            result["dot_correction"][i] = levels.get(i, typical)
            if i not in good:
                result["missing" if measured[i] is None else "dead"].append(i)
        result["groups"][colour] = {
            "dimmest": min(good, key=good.__getitem__),
            "spread_before": _spread([lit[i] for i in good]),
            "spread_after": _spread([good[i] * levels[i] / top for i in good]),
        }
    result["dead"].sort()
    result["missing"].sort()
    return result


def _shares(
    measured: list[float | None], used: list[int], top: int, colours: str, result: Result
) -> tuple[dict[int, float], dict[int, float]]:
    """Each good LED's brightness before and after, as a share of what its colour aims at."""
    before, after, dead = {}, {}, set(result["dead"])
    for i, value in enumerate(measured):
        group = result["groups"].get(colours[i % len(colours)])
        if group and value and i not in dead:
            aim = (measured[group["dimmest"]] or 0) * top / used[group["dimmest"]]
            before[i] = value / aim
            after[i] = before[i] * result["dot_correction"][i] / used[i]
    return before, after


def _chips(args: argparse.Namespace, found: "Readings", earlier: int) -> int:
    """The chain's length, which the readings must fit."""
    values, source = found.values, board_file.NAME if args.chips is None else "--chips"
    chips = board_file.chips_of(args.chip) if args.chips is None else args.chips
    if chips is None:
        chips, source = earlier // 16 or -(-len(values) // 16), "--from"
        if found.counted and len(values) > max(earlier, _MOST_COUNTED):
            raise UserError(f"are these {len(values)} readings all LEDs? Then give --chips {chips}")
    check_chips(chips)
    if earlier not in (0, 16 * chips) or any(value is not None for value in values[16 * chips :]):
        given = f"{len(values)} readings" + f" and {earlier} earlier values" * bool(earlier)
        raise UserError(f"{given} do not fit a chain of {chips} chips, as {source} has it")
    return int(chips)


def run(args: argparse.Namespace) -> int:
    from . import heatmap, previous, readings, wiring  # Other commands start sooner without them.

    if args.colours is not None and not args.colours.replace(_UNUSED, "").isalpha():
        raise UserError(f"--colours takes a letter or - for each channel, not {args.colours!r}")
    if not 0 <= args.dead_below <= 100:
        raise UserError(f"--dead-below must be 0..100, not {args.dead_below:g}")
    hints = readings.Hints(
        args.layout, args.decimal, args.column, args.first_channel, args.channel_column,
        args.sheet, args.lines, args.average, coloured=bool(args.colours),
    )  # fmt: skip
    wired = wiring.read(args.wiring, args.first_channel) if args.wiring else None
    found = readings.read(args.file, hints, wired)
    used = previous.read(args.previous, args.chip, wired) if args.previous else []
    chips = _chips(args, found, len(used))

    top = electrical.CHIPS[args.chip].dc_top
    padded = (found.values + [None] * 16 * chips)[: 16 * chips]
    used, colours = used or [top] * 16 * chips, args.colours or "*"
    result = even_out(padded, used, top, colours, args.dead_below)
    worse = any(each["spread_after"] > each["spread_before"] for each in result["groups"].values())
    if not (worse and args.output.exists()):
        save_calibration(args.output, args.chip, result["dot_correction"])
    if args.json:
        print(json.dumps({**result, "chip": args.chip, "left_out": found.left_out}))
        return 0
    lacking = f"; {len(result['missing'])} of the chain's {len(padded)} have no reading"
    count = min(len(found.values), len(padded))
    print(f"Read {count} channels from {found.layout}{lacking * bool(result['missing'])}.")
    heatmap.show(*_shares(padded, used, top, colours, result), result["dead"], found.places)
    for colour, group in result["groups"].items():
        print(
            f"{'All' if colour == '*' else colour}: spread {group['spread_before']:.1f}% before, "
            f"{group['spread_after']:.1f}% after, at the level of channel {group['dimmest']}"
        )
    for kind, channels in (("dead", result["dead"]), ("missing", result["missing"])):
        if channels:
            print(f"Left out as {kind}: channel {ranges(channels)}")
    if found.left_out:
        print(shorten(f"Left out of the table: {', '.join(found.left_out)}", 300))
    install = f"Install it with: tlc594x deploy --calibration {args.output}"
    print("That is worse, so keep the dot correction that you measured with." if worse else install)
    return 0
