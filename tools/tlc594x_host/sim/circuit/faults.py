"""Faults that are put into each chain as it is connected."""

from collections.abc import Collection

from ...errors import UserError
from ...model import Chain
from .breadboard import Breadboard, Wiring


def inject(
    board: Breadboard,
    open_leds: Collection[int],
    hot_chips: Collection[int] = (),
    cuts: Collection[str] = (),
) -> None:
    def on_connect(chain: Chain, wiring: Wiring) -> None:
        for what, given, allowed in (
            ("--open-led", open_leds, range(chain.channels)),
            ("--hot-chip", hot_chips, range(chain.chips)),
            ("--cut", cuts, list(wiring.pins)),
        ):
            for wrong in set(given) - set(allowed):
                has = f"0..{allowed[-1]}" if isinstance(allowed, range) else ", ".join(allowed)
                raise UserError(f"{what} {wrong}: the chain has {has}")
        chain.open_leds.update(open_leds)
        chain.hot_chips.update(hot_chips)
        for signal in cuts:
            board.cut(chain, signal)

    board.on_connect.append(on_connect)
