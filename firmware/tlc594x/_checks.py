"""Checks of arguments that only the extras take, so that a plain chain does not load them."""


def within(name: str, value: object, low: float, high: float, slack: float = 0) -> float:
    """`value` if it is a number in low..high, whole or not."""
    if isinstance(value, (int, bool, float)) and low - slack <= value <= high + slack:
        return value
    raise ValueError("%s must be %g..%g, not %r" % (name, low, high, value))


def chip_name(chip: object) -> str:
    """The name of a chip, from that name, its class, a user's subclass, or a chain."""
    if isinstance(chip, str):
        return chip
    lineage = [chip if isinstance(chip, type) else type(chip)]
    for kind in lineage:
        lineage.extend(getattr(kind, "__bases__", ()))
    # The driver's own class is the farthest: a user may name a subclass after another chip.
    names = [kind.__name__ for kind in lineage if kind.__name__.startswith("TLC59")]
    return names[-1] if names else lineage[0].__name__
