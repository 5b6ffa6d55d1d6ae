"""Faults that are put into each chain."""

from collections.abc import Collection

from ...errors import UserError
from ...model import Chain
from .breadboard import Breadboard, Wiring


def check(what: str, given: Collection[object], allowed: range | list[str]) -> None:
    for wrong in set(given) - set(allowed):
        has = f"0..{allowed[-1]}" if isinstance(allowed, range) else ", ".join(allowed)
        raise UserError(f"{what} {wrong}: the chain has {has}")


def put(chain: Chain, open_leds: Collection[int], hot_chips: Collection[int]) -> None:
    """Those that the chain has room for take the place of any that it had."""
    chain.catch_up()
    chain.open_leds = set(open_leds).intersection(range(chain.channels))
    chain.hot_chips = set(hot_chips).intersection(range(chain.chips))


def inject(
    breadboard: Breadboard,
    open_leds: Collection[int],
    hot_chips: Collection[int],
    cuts: Collection[str],
) -> None:
    """As each chain is connected."""

    def on_connect(chain: Chain, wiring: Wiring) -> None:
        check("--open-led", open_leds, range(chain.channels))
        check("--hot-chip", hot_chips, range(chain.chips))
        put(chain, open_leds, hot_chips)
        check("--cut", cuts, list(wiring.pins))
        for signal in cuts:
            breadboard.cut(chain, signal)

    breadboard.on_connect.append(on_connect)
