"""A board's chain in a program on the PC."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .chain import RemoteChain


def connect(port: str | None = None) -> "RemoteChain":
    """The `leds` of the deployed board on `port`, or of the only board that is plugged in.

    A program that runs there is stopped, and its picture stays up.
    """
    from .chain import open_chain  # Only now, as mpremote takes a while to import.

    return open_chain(port)
