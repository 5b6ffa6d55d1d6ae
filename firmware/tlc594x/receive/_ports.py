"""Byte streams that are read without blocking: a UART, any stream that polls, and the REPL's."""

import io
import os
import select
import sys

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable, Iterable, Protocol

    class Stream(Protocol):
        def readinto(self, buffer: bytearray, count: int = ...) -> int | None: ...
        def write(self, data: bytes) -> int | None: ...


_KEYS = b"\r\n\x01\x02\x03\x04"  # What terminals and tools send to get a prompt
_MPREMOTE = (b"\r\x03\r\x01", b"\x03\x03\r\x01")  # Ctrl-C, then Ctrl-A for the raw REPL
MOST_KEYS = 8


# Native, for speed: its loop runs once for every byte.
@micropython.native
def _read_ready(
    piece: bytearray,
    most: int,
    ready: "Callable[[int], Iterable[object]]",
    readinto: "Callable[[bytearray], int | None]",
    one: bytearray,
) -> int:
    """Read up to `most` bytes into `piece`, one at a time, and return how many.

    A poll promises only one byte, and a longer read would block on a frame that is cut off.
    """
    count = 0
    while count < most:
        got = None
        for _ in ready(0):
            got = readinto(one)
        if not got:
            break
        piece[count] = one[0]
        count += 1
    return count


def _retype_ctrl_a() -> None:
    """Give the REPL a key that was read in its place. A second terminal is the only way in."""

    class Key(io.IOBase):
        def readinto(self, buffer: bytearray) -> int:
            os.dupterm(before)
            buffer[0] = 1
            return 1

        def write(self, data: bytes) -> int:
            return len(data)

        def ioctl(self, request: int, argument: int) -> int:
            return 0

    before = os.dupterm(Key())  # type: ignore[arg-type]
    if sys.platform == "esp32":  # Its REPL does not ask by itself.
        os.dupterm_notify(None)  # type: ignore[attr-defined, unused-ignore]


class Port:
    """A stream that tells how much it holds, as a UART does."""

    def __init__(self, stream: "Stream") -> None:
        self._stream = stream

    def claim(self) -> None:
        """Reading begins, or goes on."""

    def release(self) -> None:
        """Reading ends."""

    def pause(self, loose: int) -> None:
        """The line has fallen silent, `loose` bytes after the last whole message."""

    def read(self, piece: bytearray) -> int:
        count = min(self._stream.any(), len(piece))  # type: ignore[attr-defined]
        return (self._stream.readinto(piece, count) or 0) if count else 0

    def write(self, data: bytes) -> None:
        self._stream.write(data)


class PolledPort(Port):
    def __init__(self, stream: "Stream", output: "Stream") -> None:
        readable, writable = select.poll(), select.poll()
        readable.register(stream, select.POLLIN)
        writable.register(stream, select.POLLOUT)
        self._readable, self._writable = readable.ipoll, writable.ipoll
        self._readinto, self._stream = stream.readinto, output
        self._one = bytearray(1)

    def read(self, piece: bytearray) -> int:
        return _read_ready(piece, len(piece), self._readable, self._readinto, self._one)

    def write(self, data: bytes) -> None:
        """Drop what does not fit: most senders never read."""
        for at in range(len(data)):
            for _ in self._writable(0):
                self._stream.write(data[at : at + 1])


class Console(PolledPort):
    """The REPL's port. A level may be 0x03, so this tells Ctrl-C in MicroPython's place.

    Keys are a few bytes outside any message, with silence after them; a sender goes on sending.
    """

    def __init__(self) -> None:
        super().__init__(sys.stdin.buffer, sys.stdout.buffer)  # type: ignore[arg-type]
        self._last = bytearray(MOST_KEYS)
        self._claimed = False
        self._first = True  # What waits now came while Ctrl-C still worked, so it is no key.

    def claim(self) -> None:
        self._claimed = True
        micropython.kbd_intr(-1)  # Each time, since each statement at the REPL undoes it

    def release(self) -> None:
        if self._claimed:
            self._claimed = False
            micropython.kbd_intr(3)

    def read(self, piece: bytearray) -> int:
        count = _read_ready(piece, len(piece), self._readable, self._readinto, self._one)
        if self._first:
            self._first = False
        elif count:
            last = self._last
            for at in range(MOST_KEYS):
                source = at + count - MOST_KEYS
                last[at] = last[at + count] if source < 0 else piece[source]
        return count

    def pause(self, loose: int) -> None:
        last = bytes(self._last)
        keys = last[MOST_KEYS - loose :] if loose <= MOST_KEYS else b""
        typed = b"\x03" in keys and all(bytes((key,)) in _KEYS for key in keys)
        if typed or (loose and last[-4:] in _MPREMOTE):
            if last[-1] == 1:
                _retype_ctrl_a()
            raise KeyboardInterrupt


def open_port(stream: "Stream | None") -> Port:
    if stream is None:
        return Console()
    return Port(stream) if hasattr(stream, "any") else PolledPort(stream, stream)
