"""Shows the light that the simulated chips emit."""

from itertools import groupby

from rich.console import Group
from rich.text import Text

from .model import Chain

_AMBER = (255, 176, 32)
_UNLIT = 36
_SHADES = " .:-=+*#%@"


def _perceived(brightness: float) -> float:
    return float(min(1.0, brightness) ** (1 / 2.2))


def _rows(chain: Chain, time: float) -> list[list[float]]:
    glow = chain.glow(time)
    width = 16 if chain.chips <= 8 else 32 if chain.chips <= 40 else 64
    return [glow[at : at + width] for at in range(0, len(glow), width)]


def picture(chains: list[Chain], time: float) -> Group:
    """The LEDs in colour, for a terminal."""
    lines = []
    for chain in chains:
        lines.append(Text(f"{chain.chips} x {chain.part}", "dim"))
        for row in _rows(chain, time):
            lines.append(line := Text(no_wrap=True))
            for glow in row:
                rgb = (round(_UNLIT + (full - _UNLIT) * _perceived(glow)) for full in _AMBER)
                line.append("● " if len(row) <= 32 else "●", f"rgb({','.join(map(str, rgb))})")
    return Group(*lines)


def plain_picture(chains: list[Chain], time: float) -> str:
    """The LEDs as characters; a space is an LED that is quite dark."""
    top = len(_SHADES) - 1
    return "\n".join(
        "|"
        + "".join(_SHADES[glow > 0 and max(1, round(top * _perceived(glow)))] for glow in row)
        + "|"
        for chain in chains
        for row in _rows(chain, time)
    )


def summary(chain: Chain, shown: int = 10) -> str:
    """Frames, refresh rate and breaches, with the first few breaches of each rule."""
    counts = chain.breaches.counts
    lines = [
        f"{chain.chips} x {chain.part}: {chain.frames_shown} frames shown, "
        f"refresh {chain.refresh_hz:.1f} Hz, {counts.total()} datasheet breaches"
    ]
    if chain.races:
        lines.append(f"  {chain.races} edges raced the free-running PWM clock: 1 LSB at most")
    for rule, breaches in groupby(sorted(chain.breaches, key=lambda b: b.rule), lambda b: b.rule):
        lines += [f"  {breach}" for breach in list(breaches)[:shown]]
        if counts[rule] > shown:
            lines.append(f"  {rule}: {counts[rule] - shown} more")
    return "\n".join(lines)
