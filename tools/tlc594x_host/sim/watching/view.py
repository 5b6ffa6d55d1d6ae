"""Shows the light that the simulated chips emit."""

from collections.abc import Sequence

from rich.console import Group
from rich.text import Text

from ..circuit.breadboard import Breadboard

Light = tuple[float, ...]  # One LED's brightness from 0 to 1, or its red, green and blue
Grid = list[list[Light]]

_AMBER = (255, 176, 32)
_UNLIT = 36
_SHADES = " .:-=+*#%@"


def _mixed(glow: Sequence[float], pixel: tuple[int, ...]) -> Light:
    """A colour LED's light, to which its white adds evenly."""
    return tuple(glow[i] + sum(glow[w] for w in pixel[3:]) for i in pixel[:3])


def _panel(strip: object, pixels: list[tuple[int, ...]]) -> list[list[tuple[int, ...]]]:
    """The LEDs of a `Pixels` with a width, by rows. As the latest, they are last in `pixels`."""
    indices = getattr(strip, "indices", None)
    rows: list[list[int]] = indices() if callable(indices) else []
    count = sum(map(len, rows))
    return [[pixels[index - count] for index in row] for row in rows]


def grids(breadboard: Breadboard, time: float) -> list[Grid]:
    """Each chain's LEDs as they lie: a grid of pixels, then a matrix by rows, a chain by chips."""
    found = []
    for chain, wiring in zip(breadboard.chains, breadboard.wirings, strict=True):
        glow, blank = chain.glow(time), wiring.pins["blank"]
        pixels = breadboard.pixels.get(blank, [])
        panel = _panel(breadboard.strips.get(blank), pixels)
        placed = {pixel for row in panel for pixel in row}
        coloured = {channel for pixel in pixels for channel in pixel}
        leds = [(min(pixel), _mixed(glow, pixel)) for pixel in pixels if pixel not in placed]
        # A spare output among colour LEDs shows only while it is lit.
        leds += [(i, (g,)) for i, g in enumerate(glow) if i not in coloured and (g or not pixels)]
        width = chain.channels if chain.rows > 1 else 16 if chain.chips <= 8 else 64
        width *= 3 if pixels and chain.rows == 1 else 1
        rows: dict[int, list[Light]] = {}
        for channel, light in sorted(leds):
            rows.setdefault(channel // width, []).append(light)
        found.append([[_mixed(glow, pixel) for pixel in row] for row in panel] + [*rows.values()])
    return found


def _perceived(brightness: float) -> float:
    return float(min(1.0, brightness) ** (1 / 2.2))


def colour(light: Light) -> tuple[int, ...]:
    """As sRGB. A single-colour LED is amber."""
    parts = zip(light * 3, _AMBER, strict=True) if len(light) == 1 else ((v, 255) for v in light)
    return tuple(round(_UNLIT + (full - _UNLIT) * _perceived(value)) for value, full in parts)


def picture(shown: list[Grid]) -> Group:
    """The LEDs in colour, for a terminal."""
    lines = []
    for row in (row for grid in shown for row in [*grid, []]):
        lines.append(line := Text(no_wrap=True))
        for light in row:
            line.append("● " if len(row) <= 32 else "●", "rgb({},{},{})".format(*colour(light)))
    return Group(*lines)


def plain_picture(shown: list[Grid]) -> str:
    """The LEDs as characters. A space is quite dark, and a colour LED is its hex code."""

    def shade(light: Light) -> str:
        if len(light) > 1:
            return " " + "".join(f"{round(255 * _perceived(value)):02x}" for value in light)
        return _SHADES[light[0] > 0 and max(1, round(9 * _perceived(light[0])))]

    return "\n".join(f"|{''.join(map(shade, row))}|" for grid in shown for row in grid)
