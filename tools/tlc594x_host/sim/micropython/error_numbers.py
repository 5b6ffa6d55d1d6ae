"""MicroPython's `errno`. Its numbers are Linux's; macOS and Windows have others."""

from types import ModuleType

from .interpreter import module

EPERM, ENOENT, EIO, EBADF, EAGAIN, ENOMEM, EACCES = 1, 2, 5, 9, 11, 12, 13
EEXIST, ENODEV, EISDIR, EINVAL = 17, 19, 21, 22
EOPNOTSUPP, EADDRINUSE, ECONNABORTED, ECONNRESET, ENOBUFS, ENOTCONN = 95, 98, 103, 104, 105, 107
ETIMEDOUT, ECONNREFUSED, EHOSTUNREACH, EALREADY, EINPROGRESS = 110, 111, 113, 114, 115
_NUMBERS: dict[str, int] = {name: value for name, value in vars().items() if name[0] == "E"}
_NAMES = {number: name for name, number in _NUMBERS.items()}
ENFILE = 23  # A board raises it, but has no name for it.


def os_error(number: int) -> OSError:
    return OSError(number, _NAMES.get(number, str(number)))


def errno_module() -> ModuleType:
    return module("errno", errorcode=dict(_NAMES), **_NUMBERS)
