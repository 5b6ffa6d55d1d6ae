"""The types and casts of MicroPython's viper compiler, for mypy. Any buffer is a pointer."""

from _typeshed import Incomplete as ptr8
from _typeshed import Incomplete as ptr16
from _typeshed import Incomplete as ptr32

__all__ = ["ptr8", "ptr16", "ptr32", "uint"]

def uint(value: object) -> int: ...
