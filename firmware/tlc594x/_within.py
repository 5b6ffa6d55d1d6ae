"""The range check for numbers that need not be whole. Only the extras load it."""

if False:
    from typing import Any


def within(name: str, value: "Any", low: float, high: float, slack: float = 0) -> float:
    if isinstance(value, (int, float)) and low - slack <= value <= high + slack:
        return value
    raise ValueError("%s must be %g..%g, not %r" % (name, low, high, value))
