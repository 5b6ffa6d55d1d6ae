"""Stand-ins for `select.poll` and `sys.stdin`, and what MicroPython's streams share.

    sim.stdin.feed(b"Ada")  # The PC sends this; until then, sys.stdin.buffer is quiet.
    sim.stdin.pending  # What the program has not read
    sim.stdin.interrupt_char  # As micropython.kbd_intr() left it

A test's own stream can be polled if it is a `Stream`, or has any() as a UART does.
"""

import math
import sys
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import TYPE_CHECKING, ClassVar, Protocol

from . import error_numbers as errno
from .buffers import Buffer
from .error_numbers import os_error
from .interpreter import module

if TYPE_CHECKING:
    from .simulator import Simulator

POLLIN, POLLOUT, POLLERR, POLLHUP, POLLNVAL = 1, 4, 8, 16, 32
CTRL_C = 3
_STDIN_BYTES = {"rp2": 511, "esp32": 259}  # A ring holds one less than its size.
_WAIT_NS = 1e9


def wait(sim: "Simulator", until: Callable[[], bool], timeout_ns: float = math.inf) -> bool:
    """Sleep until something has come. Return whether it has."""
    end_ns = sim.elapsed_ns + timeout_ns
    while not until() and (left := end_ns - sim.elapsed_ns) > 1:
        sim.sleep(min(left, _WAIT_NS), until)
    return until()


class Stream:
    """As in py/stream.c, a read goes on until it is full, or the stream ends or would block."""

    def events(self) -> int:
        """What a poll finds."""
        raise NotImplementedError

    def _read_some(self, size: int, /) -> bytes:
        raise NotImplementedError

    def read(self, size: int = -1, /) -> bytes | None:
        data = b""
        try:
            while len(data) != size:
                if not (part := self._read_some(size - len(data) if size > 0 else 256)):
                    break
                data += part
        except BlockingIOError:
            return data or None
        return data

    def readinto(self, buffer: Buffer, size: int = sys.maxsize, /) -> int | None:
        view = memoryview(buffer).cast("B")
        data = self.read(min(size, len(view)))
        if data is None:
            return None
        view[: len(data)] = data
        return len(data)

    def readline(self) -> bytes:
        line = b""
        while not line.endswith(b"\n") and (byte := self.read(1)):
            line += byte
        return line


class Stdin(Stream):
    """`sys.stdin.buffer`. A read blocks until it is full, so a test must feed it enough."""

    def __init__(self, sim: "Simulator") -> None:
        self._sim = sim
        self.interrupt_char = CTRL_C
        self.reads_terminal = False  # Whether a read that would block reads the host's stdin
        self._ring = bytearray()
        self._held_back = bytearray()

    @property
    def pending(self) -> bytes:
        return bytes(self._ring + self._held_back)

    def kbd_intr(self, character: int, /) -> None:
        self.interrupt_char = character

    def feed(self, data: Buffer) -> None:
        """What does not fit waits in the PC, as on USB; an ESP32's UART drops it."""
        self._held_back += data
        self._fill()

    def _fill(self) -> None:
        size, drops = _STDIN_BYTES[self._sim.platform], self._sim.platform == "esp32"
        while self._held_back and (drops or len(self._ring) < size):
            byte = self._held_back.pop(0)
            if byte == self.interrupt_char:
                self._sim.interrupted = True
                if not drops:  # USB's handler empties the ring.
                    self._ring.clear()
            elif len(self._ring) < size:
                self._ring.append(byte)

    def events(self) -> int:
        return POLLOUT | (POLLIN if self._ring else 0)

    def _read_some(self, size: int, /) -> bytes:
        self._sim.spend()
        if self.reads_terminal and not self._ring:
            return sys.stdin.buffer.read(size)
        wait(self._sim, lambda: bool(self._ring))
        data = bytes(self._ring[:size])
        del self._ring[:size]
        self._fill()
        return data


class TextStdin:
    """`sys.stdin` and input(). It turns CR into LF."""

    def __init__(self, buffer: Stdin) -> None:
        self.buffer = buffer

    @property
    def _from_terminal(self) -> bool:
        return self.buffer.reads_terminal and not self.buffer.pending

    def read(self, size: int = -1, /) -> str:
        if self._from_terminal:
            return sys.stdin.read(size)
        return (self.buffer.read(size) or b"").decode("latin-1").replace("\r", "\n")

    def readline(self) -> str:
        if self._from_terminal:
            return sys.stdin.readline()
        line = ""
        while not line.endswith("\n") and (character := self.read(1)):
            line += character
        return line.encode("latin-1").decode(errors="replace")

    def input(self, prompt: object = "", /) -> str:
        if self._from_terminal:
            return input(prompt)
        print(prompt, end="")
        line = self.readline().rstrip("\n")
        print(line)  # A board echoes it.
        return line

    def __iter__(self) -> Iterator[str]:
        return iter(self.readline, "")


class _Uart(Protocol):
    def any(self) -> int: ...


_Pollable = Stream | TextStdin | _Uart


def _events_of(stream: _Pollable) -> int:
    if isinstance(stream, TextStdin):
        stream = stream.buffer
    if isinstance(stream, Stream):
        return stream.events()
    return POLLOUT | (POLLIN if stream.any() else 0)


class Poll:
    _sim: ClassVar["Simulator"]

    def __init__(self) -> None:
        self._masks: dict[_Pollable, int] = {}

    def register(self, stream: _Pollable, mask: int = POLLIN | POLLOUT, /) -> None:
        if not isinstance(stream, Stream | TextStdin) and not hasattr(stream, "any"):
            raise OSError("stream operation not supported")
        self._masks[stream] = mask

    def unregister(self, stream: _Pollable, /) -> None:
        self._masks.pop(stream, None)

    def modify(self, stream: _Pollable, mask: int, /) -> None:
        if stream not in self._masks:
            raise os_error(errno.ENOENT)
        self._masks[stream] = mask

    def _ready(self) -> list[tuple[_Pollable, int]]:
        found = ((s, _events_of(s) & (mask | POLLNVAL)) for s, mask in self._masks.items())
        return [entry for entry in found if entry[1]]

    def poll(self, timeout_ms: int | None = -1, /) -> list[tuple[_Pollable, int]]:
        self._sim.spend()
        timeout_ns = math.inf if timeout_ms is None or timeout_ms < 0 else timeout_ms * 1e6
        wait(self._sim, lambda: bool(self._ready()), timeout_ns)
        return self._ready()

    def ipoll(
        self, timeout_ms: int | None = -1, one_shot: int = 0, /
    ) -> Iterator[tuple[_Pollable, int]]:
        ready = self.poll(timeout_ms)
        if one_shot:
            self._masks.update((stream, 0) for stream, _ in ready)
        return iter(ready)


def select_module(sim: "Simulator") -> ModuleType:
    return module(
        "select",
        poll=sim.bind(Poll),
        POLLIN=POLLIN,
        POLLOUT=POLLOUT,
        POLLERR=POLLERR,
        POLLHUP=POLLHUP,
    )
