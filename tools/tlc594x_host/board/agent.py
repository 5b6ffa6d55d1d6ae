"""Calls to the board's `leds`, each in one round trip, through a few functions kept in its RAM."""

import ast
import builtins
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from mpremote.transport import TransportError, TransportExecError

from ..errors import UserError
from .device import find_port, listen

_NAME = "_tlc594x_host"  # The one name that the board's REPL gains meanwhile
_MARK = "\x1e"  # Starts the reply, since a callback on the board may print too.
# This must suit every release. Levels travel as base64, which holds no Ctrl-C, and through stdin,
# since the compiler would keep three copies of them. Nothing changes until all have arrived.
_SOURCE = """
import sys
from array import array
from binascii import a2b_base64, b2a_base64
def describe():
    global leds, text
    leds = main.get("leds")
    if not hasattr(leds, "dot_correction"):
        leds = getattr(sys.modules.get("board"), "leds", None)
    if not hasattr(leds, "dot_correction"):
        return getattr(sys.modules.get("tlc594x.boot"), "_failure", "")
    if "deinitialised" in repr(leds):
        return "it was deinitialised; reset the board"
    dc = leds.dot_correction
    facts = {name: getattr(leds, name) for name in
        ("refresh_hz", "clock_hz", "pwm_bits", "width", "height") if hasattr(leds, name)}
    text = memoryview(bytearray((2 * len(leds) + len(dc)) * 4 // 3 + 8))
    return dict(facts, kind=type(leds).__name__, dc_top=dc._top)
def frame():
    return b2a_base64(array("H", leds))
def dot_correction():
    return b2a_base64(array("B", leds.dot_correction))
def write(split, end, wait):
    sys.stdin.buffer.readinto(text[:end])
    if split < end:
        dc = a2b_base64(text[split:end])
        if dc != bytes(iter(leds.dot_correction)):
            leds.dot_correction.load(dc)
    leds.load(array("H", a2b_base64(text[:split])))
    leds.write(wait)
def busy():
    return leds.busy
def method(name, *arguments):
    result = getattr(leds, name)(*arguments)
    return getattr(result, "__dict__", result)
def serve(name, *arguments):
    try:
        reply = None, globals()[name](*arguments)
    except Exception as error:
        reply = type(error).__name__, error.args
    print(mark, repr(reply))
main[own_name] = serve
"""
_INSTALL = f"exec({_SOURCE!r}, dict(main=globals(), mark={_MARK!r}, own_name={_NAME!r}))"


class Agent:
    def __init__(self, port: str | None) -> None:
        self._resources = ExitStack()
        self._lock = threading.RLock()
        self._ended = ""  # Why no more calls can be made
        self._cut_short = False
        try:
            self.port = find_port(port)
            self._device = self._resources.enter_context(listen(self.port))
        except UserError as error:
            raise ConnectionError(str(error).replace("--port", "connect(port)")) from None
        try:
            with self._line():
                self._device.enter(soft_reset=False)
                self._device.exec(_INSTALL)
        except BaseException:
            self._resources.close()
            raise

    def call(self, name: str, *arguments: object, data: bytes = b"") -> Any:
        """Call a function of _SOURCE, with `data` on its stdin. What it raises is raised here."""
        with self._line():
            printed = self._device.exchange(f"{_NAME}(*{(name, *arguments)!r})", data)
        error, result = ast.literal_eval(printed.rpartition(_MARK)[2].splitlines()[0].strip())
        if error:
            raise getattr(builtins, error, RuntimeError)(*result)
        return result

    def close(self) -> None:
        try:
            with suppress(ConnectionError, RuntimeError), self._line():
                self._device.exchange(f"del {_NAME}")
        finally:
            self._end(f"the connection to {self.port} is closed")

    def _end(self, why: str) -> None:
        self._ended = why
        self._resources.close()

    @contextmanager
    def _line(self) -> Iterator[None]:
        """The board at its raw prompt, for one caller at a time."""
        with self._lock:
            if self._ended:
                raise ConnectionError(self._ended)
            try:
                if self._cut_short:  # By Ctrl-C: the board may be reading, working or replying.
                    self._device.enter(soft_reset=False)
                self._cut_short = True
                yield
                self._cut_short = False
            except TransportExecError as error:
                last_line = str(error.error_output).strip().splitlines()[-1]
                raise RuntimeError(f"the board reports {last_line}") from None
            except (TransportError, OSError) as error:
                self._end(
                    f"MicroPython does not answer on {self.port} ({error}): "
                    "check the cable, and connect again"
                )
                raise ConnectionError(self._ended) from None
