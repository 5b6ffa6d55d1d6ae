"""The pointers of MicroPython's viper compiler. Unlike the real ones, they check their bounds."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ClassVar, Literal, Self


class _Pointer:
    """Also stands for its own address, so that `ptr8(uint(pointer) + 3)` works."""

    CODE: ClassVar[Literal["B", "H", "i"]]
    SIZE: ClassVar[int]

    def __init__(self, target: Any, step: int = 0) -> None:
        inherited = isinstance(target, _Pointer)
        self._bytes: memoryview = target._bytes if inherited else memoryview(target).cast("B")
        self._offset: int = step + (target._offset if inherited else 0)
        if not 0 <= self._offset <= len(self._bytes):
            raise IndexError("viper pointer outside its buffer")
        rest = self._bytes[self._offset :]
        self._items = rest[: len(rest) - len(rest) % self.SIZE].cast(self.CODE)

    def __add__(self, step: int) -> Self:
        return type(self)(self, step)

    def __sub__(self, step: int) -> Self:
        return type(self)(self, -step)

    def __eq__(self, other: Any) -> bool:
        return bool(self._offset == other._offset)

    def __getitem__(self, index: int) -> int:
        return self._items[index if index >= 0 else len(self._items)]

    def __setitem__(self, index: int, value: int) -> None:
        stored = _int32(value) if self.SIZE == 4 else value & (1 << 8 * self.SIZE) - 1
        self._items[index if index >= 0 else len(self._items)] = stored


class _Ptr8(_Pointer):
    CODE, SIZE = "B", 1


class _Ptr16(_Pointer):
    CODE, SIZE = "H", 2


class _Ptr32(_Pointer):
    CODE, SIZE = "i", 4


def _int32(value: int) -> int:
    return (value + 2**31) % 2**32 - 2**31


def _uint(value: Any) -> Any:
    return value if isinstance(value, _Pointer) else value % 2**32


CASTS = {"ptr8": _Ptr8, "ptr16": _Ptr16, "ptr32": _Ptr32, "uint": _uint}


def viper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Cast each argument as its annotation says."""
    code = function.__code__
    kinds = [function.__annotations__.get(name) for name in code.co_varnames[: code.co_argcount]]
    casts: list[Any] = [kind if kind in CASTS.values() else lambda value: value for kind in kinds]

    @wraps(function)
    def call(*args: Any) -> Any:
        return function(*(cast(arg) for cast, arg in zip(casts, args, strict=True)))

    return call
