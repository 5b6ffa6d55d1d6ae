"""A board on a serial port, through mpremote, with every failure put as one clear line."""

import base64
import os
import re
import secrets
import stat
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport
from serial.tools import list_ports

from ..errors import UserError

_PATIENCE_S = 40
_LEAVING_S = 1
_KNOCK_S = 0.5
_CHUNK = 1536
_PARTIAL = "/deploy.part"
_RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n"
_GREETING = b'Type "help()" for more information.\r\n>>> '
_HELPERS = """
import binascii, hashlib, os, sys
def _digest(path):
    try:
        with open(path, "rb") as file:
            return binascii.hexlify(hashlib.sha256(file.read()).digest()).decode()
    except OSError:
        return None
def _mkdirs(path):
    for at in range(1, len(path)):
        if path[at] == "/":
            try:
                os.mkdir(path[:at])
            except OSError:
                pass
"""


def find_port(given: str | None) -> str:
    if given:
        return given
    ports = sorted(str(port.device) for port in list_ports.comports() if port.vid is not None)
    if not ports:
        raise UserError("no board found: plug one in (with MicroPython on it), or give --port")
    if len(ports) > 1:
        raise UserError(f"several boards found ({', '.join(ports)}): choose one with --port")
    return ports[0]


class _Transport(SerialTransport):  # type: ignore[misc]
    """Waits longer than mpremote's ten seconds: boot.py may be slow, most of all when emulated."""

    def read_until(self, least: int, ending: bytes, timeout: float = 0, **options: object) -> bytes:
        return bytes(super().read_until(least, ending, _PATIENCE_S, **options))

    def expect(self, ending: bytes) -> bytes:
        """What arrives before `ending`, without the 10 ms naps of read_until()."""
        heard: bytes = self.serial.read_until(ending)
        if not heard.endswith(ending):
            raise TransportError("no reply")
        return heard.removesuffix(ending)

    def ask(self, keys: bytes, ending: bytes, seconds: float) -> bytes:
        """Type `keys`; return what arrives up to `ending`, or until the time is up."""
        self.serial.write(keys)
        heard, end = b"", time.monotonic() + seconds
        while not heard.endswith(ending) and time.monotonic() < end:
            if self.serial.in_waiting:  # read_until() would block on a silent pseudo-terminal.
                heard += self.serial.read(1)
            else:
                time.sleep(0.01)
        return heard


class Device:
    """Paths are relative to the root of the board's file system."""

    def __init__(self, transport: _Transport) -> None:
        self._transport = transport

    def enter(self, soft_reset: bool) -> None:
        """Stop whatever runs, and enter the raw REPL."""
        # A serial receiver takes Ctrl-C for data while a frame arrives, and obeys it after a pause.
        # The pauses grow, so that a program has time to clean up.
        pause, end = _KNOCK_S, time.monotonic() + _PATIENCE_S
        while not self._knock(min(pause, end - time.monotonic())):
            if time.monotonic() >= end:
                raise TransportError("could not enter raw repl")
            pause *= 2
        self._transport.in_raw_repl = True
        # Earlier knocks may yet be answered: skip to a reply that can only be to this.
        token = secrets.token_hex(4).encode()
        self._transport.serial.write(b"print('%s')\x04" % token)
        self._transport.expect(token + b"\r\n")
        self._transport.expect(b"\x04\x04")
        if soft_reset:
            self._transport.serial.write(b"\x04")
            self._transport.expect(b"soft reboot\r\n")
            self._transport.expect(_RAW_PROMPT)

    def _knock(self, seconds: float) -> bool:
        return self._transport.ask(b"\r\x03\r\x01", _RAW_PROMPT, seconds).endswith(_RAW_PROMPT)

    def enter_if_idle(self, seconds: float) -> tuple[str, bool]:
        """Enter the raw REPL with no Ctrl-C. Return what the board printed, and whether it did."""
        # At a prompt Ctrl-B greets, and unlike Enter it runs no half-typed line.
        heard = self._transport.ask(b"\x02", _GREETING, seconds)
        idle = heard.endswith(_GREETING)
        if idle:
            self._transport.in_raw_repl = True  # So that Ctrl-B undoes a Ctrl-A that is read late
            heard += self._transport.ask(b"\x01", _RAW_PROMPT, seconds)
            idle = heard.endswith(_RAW_PROMPT)
        ours = rb"MicroPython [^\n]*\n%s|%s" % (re.escape(_GREETING), re.escape(_RAW_PROMPT))
        return re.sub(ours, b"", heard).decode(errors="replace"), idle

    def leave(self) -> None:
        """Go back to the ordinary REPL, and read its greeting so that the next client need not."""
        if self._transport.in_raw_repl:
            self._transport.in_raw_repl = False
            self._transport.ask(b"\r\x02", _GREETING, _LEAVING_S)

    def restart(self) -> None:
        """Soft-reset from the ordinary REPL: from the raw one, main.py would be skipped."""
        self.leave()
        rebooting = b"soft reboot\r\n"
        if not self._transport.ask(b"\x04", rebooting, _PATIENCE_S).endswith(rebooting):
            raise TransportError("no soft reset")

    def exec(self, source: str) -> str:
        return str(self._transport.exec(source).decode(errors="replace"))

    def exchange(self, line: str, stdin: bytes = b"") -> str:
        """Like exec(), for a short line, but in one round trip: raw paste takes three or more."""
        # At the prompt, Ctrl-C drops any input that the last line left unread.
        self._transport.serial.write(b"\x03" + line.encode() + b"\x04" + stdin)
        self._transport.expect(b"OK")
        printed = self._transport.expect(b"\x04").decode(errors="replace")
        error = self._transport.expect(b"\x04").decode(errors="replace")
        if error:
            raise TransportExecError(printed, error)
        return printed

    def eval(self, expression: str) -> Any:
        """Any literal: the expression decides its type."""
        return self._transport.eval(expression)

    def digest(self, path: str) -> str | None:
        """A file's SHA-256, or None if there is no such file."""
        digest: str | None = self.eval(f"_digest({'/' + path!r})")
        return digest

    def read(self, path: str) -> bytes:
        """A file's contents; a missing file is empty."""
        return bytes(self._transport.fs_readfile("/" + path)) if self.digest(path) else b""

    def write(
        self, path: str, data: bytes, progress: Callable[[int], None] = lambda _: None
    ) -> None:
        """Replace a file whole: an interruption leaves the old one."""
        self.exec(f"_file = open({_PARTIAL!r}, 'wb')")
        for at in range(0, len(data), _CHUNK):
            chunk = data[at : at + _CHUNK]
            self.exec(f"_file.write(binascii.a2b_base64({base64.b64encode(chunk)!r}))")
            progress(len(chunk))
        self.exec(
            f"_file.close(); _mkdirs({'/' + path!r}); os.rename({_PARTIAL!r}, {'/' + path!r})"
        )

    def remove(self, path: str) -> None:
        self.exec(f"os.remove({'/' + path!r})")

    def prune(self, folder: str, kept: Collection[str]) -> None:
        """Remove every file below `folder` that is not in `kept`, and the folders left empty."""
        for entry in self._transport.fs_listdir("/" + folder):
            path = f"{folder}/{entry.name}"
            if stat.S_ISDIR(entry.st_mode):
                self.prune(path, kept)
                if not any(other.startswith(path + "/") for other in kept):
                    self.exec(f"os.rmdir({'/' + path!r})")
            elif path not in kept:
                self.remove(path)


@contextmanager
def listen(port: str) -> Iterator[Device]:
    """The board as it is: a program that runs is not interrupted."""
    try:
        transport = _Transport(port, timeout=_PATIENCE_S)
    except (TransportError, ValueError):
        if os.path.exists(port) and not os.access(port, os.R_OK | os.W_OK):
            raise UserError(f"no permission to open {port}: join the group that owns it") from None
        missing = port.startswith("/") and not os.path.exists(port)
        cause = "no board is there" if missing else "it is busy, or no board is there"
        raise UserError(f"cannot open {port}: {cause}") from None
    device = Device(transport)
    try:
        transport.serial.write_timeout = _PATIENCE_S  # A board that hangs stops taking data.
        yield device
    except TransportExecError as error:
        last_line = str(error.error_output).strip().splitlines()[-1]
        full = (
            " (its file system is full)"
            if last_line == "OSError: 28" or "ENOSPC" in last_line
            else ""
        )
        raise UserError(f"the board reports {last_line}{full}") from None
    except (TransportError, OSError) as error:
        raise UserError(f"MicroPython does not answer on {port} ({error}); try again") from None
    finally:
        with suppress(OSError):
            device.leave()
        with suppress(OSError):
            transport.close()
        transport.serial.close()  # With the cable pulled, mpremote fails before it gets to this.


@contextmanager
def connect(port: str) -> Iterator[Device]:
    """The board with its program stopped, ready for work on its files."""
    with listen(port) as device:
        device.enter(soft_reset=False)
        device.exec(_HELPERS)
        yield device
