"""Works out the dot correction that evens out measured brightness."""

from collections.abc import Container
from statistics import fmean, median, median_low, pstdev
from typing import TypedDict

from tlc594x._diagnostics.report import ranges

from ..errors import UserError

UNUSED = "-"
ALREADY_HELD = (
    "the calibration in --from already holds these readings, so nothing was changed. For another "
    "round, deploy it and measure again. To start again from these readings, leave out --from"
)
_DRIFT = 0.01  # Of the median: how far below zero a meter may read a dead LED


class Group(TypedDict):
    """The LEDs of one colour. Spreads are in percent."""

    dimmest: int
    spread_before: float
    spread_after: float
    reach: float  # The most light that all of them can give


class Result(TypedDict):
    dot_correction: list[int]
    dead: list[int]
    missing: list[int]
    groups: dict[str, Group]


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


def _refuse_corrected(read: dict[int, float], used: list[int]) -> None:
    """Readings that the dot correction in use would even out cannot have been taken with it."""
    given, corrected = list(read.values()), [value * used[i] for i, value in read.items()]
    if 2 * pstdev(corrected) / fmean(corrected) < pstdev(given) / fmean(given):
        raise UserError(ALREADY_HELD)


def even_out(
    measured: list[float | None],
    used: list[int],
    top: int,
    colours: str,
    dead_below: float,
    kept: Container[int] = (),
) -> Result:
    """`used` is the dot correction at which each channel was measured.

    A channel without a reading gets the median, unless it is among the `kept`.
    """
    result: Result = {"dot_correction": list(used), "dead": [], "missing": [], "groups": {}}
    for colour in dict.fromkeys(colours.replace(UNUSED, "")):
        channels = [i for i in range(len(used)) if colours[i % len(colours)] == colour]
        read = {i: value for i in channels if (value := measured[i]) is not None and used[i]}
        _refuse_negative(read)
        lit = {i: value for i, value in read.items() if value > 0}
        if not read and any(measured):  # This round is for another colour.
            result["missing"] += channels
            continue
        if not lit:
            raise UserError(f"no LED of {colour} gives any light")
        full = {i: value * top / used[i] for i, value in lit.items()}
        _refuse_implausible(full, len(read), top, dead_below)
        floor = median(full.values()) * dead_below / 100
        good = {i: value for i, value in full.items() if value >= floor}
        _refuse_corrected({i: lit[i] for i in good}, used)
        target = min(good.values())
        levels = {i: max(1, round(top * target / value)) for i, value in good.items()}
        typical = median_low(levels.values())  # Suits a replacement for a dead LED best.
        for i in channels:
            if not (i in kept and measured[i] is None):
                result["dot_correction"][i] = levels.get(i, typical)
            if i not in good:
                result["missing" if measured[i] is None else "dead"].append(i)
        result["groups"][colour] = {
            "dimmest": min(good, key=good.__getitem__),
            "spread_before": _spread([lit[i] for i in good]),
            "spread_after": _spread(after := [good[i] * levels[i] / top for i in good]),
            "reach": min(after),
        }
    result["dead"].sort()
    result["missing"].sort()
    return result


def shares(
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
