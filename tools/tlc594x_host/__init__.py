"""Host tools for tlc594x. Their public interface is the `tlc594x` command, and connect()."""

from .connect import connect

__all__ = ["connect"]
