"""Shows brightness before and after, side by side, so that a misreading is seen."""

from .readings import Wiring

_SHADES = ".:-=+*#%@"
_MAX_ROWS, _MAX_COLUMNS = 16, 24
_LEAST_RANGE = 0.1  # An even panel must not look patchy.


def show(
    before: dict[int, float], after: dict[int, float], dead: list[int], places: Wiring
) -> None:
    """Values are shares of the level aimed at. LEDs are where the file has them, or 16 a row."""
    from rich.console import Console
    from rich.text import Text

    if not 0 < max((x for _, x in places), default=0) < _MAX_COLUMNS:
        places = {divmod(channel, 16): channel for channel in range(max([*before, *dead]) + 1)}
    height, width = (max(place[axis] for place in places) + 1 for axis in (0, 1))
    low = min(*before.values(), *after.values())
    high = max(*before.values(), *after.values(), low + _LEAST_RANGE)
    size = 2 if width <= 16 else 1

    def cell(values: dict[int, float], channel: int | None) -> Text:
        if channel is None or channel not in values:
            return Text(("x" if channel in dead else " " if channel is None else "?") * size)
        heat = (values[channel] - low) / (high - low)
        colour = f"rgb({60 + 195 * heat:.0f},{40 + 190 * heat**2:.0f},{130 - 90 * heat:.0f})"
        shade = _SHADES[round(heat * (len(_SHADES) - 1))]
        return Text(shade * size, f"{'black' if heat > 0.5 else 'white'} on {colour}")

    console = Console(highlight=False, markup=False, soft_wrap=True)
    span = max(size * width, len("Before")) + 3
    console.print("Before".ljust(span) + "After")
    for y in range(min(height, _MAX_ROWS)):
        left, right = (
            Text().join(cell(values, places.get((y, x))) for x in range(width))
            for values in (before, after)
        )
        console.print(left + " " * (span - len(left)) + right)
    if height > _MAX_ROWS:
        console.print(f"and {height - _MAX_ROWS} more rows")
    console.print(f"{low:.0%} {_SHADES} {high:.0%} of the level aimed at; x dead, ? missing")
