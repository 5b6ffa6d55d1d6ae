"""Host tools for tlc594x. Their public interface is the `tlc594x` command, and connect()."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .remote.chain import RemoteChain

__all__ = ["connect"]


def connect(port: str | None = None) -> "RemoteChain":
    """The `leds` of the deployed board on `port`, or of the only board that is plugged in.

    A program that runs there is stopped, and its picture stays up.
    """
    from .remote.chain import open_chain  # Only now, as mpremote takes a while to import.

    return open_chain(port)
