"""Finds and opens a board's serial port, and puts every failure on it as one clear line."""

import errno
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport
from serial import rfc2217
from serial.tools import list_ports

from ..errors import UserError
from .link import BoardError, CallFailed, Link, Unstoppable

_READ_S = 0.02
_WRITE_S = 10  # A board that hangs stops taking data.
INTO_AN_ESP32 = (
    "deploy through its UART's port, and press its RESET button while `deploy` waits. If it has "
    "only native USB, put an adapter on its TX and RX pins"
)


class LockedOut(UserError):
    """The board's program could not be stopped."""


def plugged_in() -> list[str]:
    return sorted(str(port.device) for port in list_ports.comports() if port.vid is not None)


def find(given: str | None) -> str:
    """It takes mpremote's names too: auto, id:SERIAL_NUMBER and port:PATH."""
    if given and given != "auto":
        known = list_ports.comports() if given.startswith("id:") else []
        by_id = {f"id:{port.serial_number}": str(port.device) for port in known}
        return by_id.get(given, given.removeprefix("port:"))
    ports = plugged_in()
    if not ports:
        raise UserError("no board found: plug one in (with MicroPython on it), or give --port")
    if len(ports) > 1:
        raise UserError(f"several boards found ({', '.join(ports)}): choose one with --port")
    return ports[0]


@contextmanager
def opened(port: str) -> Iterator[Link]:
    """The board as it is: a program that runs is not interrupted."""
    try:
        transport = SerialTransport(port, timeout=_READ_S)  # It knows how not to reset an ESP32.
    except (TransportError, ValueError, re.error):  # On Windows it takes the port as a pattern.
        if os.path.exists(port) and not os.access(port, os.R_OK | os.W_OK):
            raise UserError(f"no permission to open {port}: join the group that owns it") from None
        missing = port.startswith("/") and not os.path.exists(port)
        cause = "no board is there" if missing else "it is busy, or no board is there"
        raise UserError(f"cannot open {port}: {cause}") from None
    link = Link(transport.serial)
    try:
        if not isinstance(transport.serial, rfc2217.Serial):  # That has no such setting.
            transport.serial.write_timeout = _WRITE_S
        yield link
    except BoardError as error:
        if isinstance(error, CallFailed) and error.arguments == (errno.ENOSPC,):
            raise UserError(f"{error} (its file system is full)") from None
        raise UserError(str(error)) from None
    except Unstoppable as error:
        raise LockedOut(
            f"MicroPython does not answer on {port}: {error}. Reset it, and try again. "
            "If a Pico's program still keeps the tools out, `tlc594x flash --rescue` gets past it, "
            f"and keeps the board's files. On an ESP32, {INTO_AN_ESP32}"
        ) from None
    except OSError as error:
        raise UserError(
            f"MicroPython does not answer on {port} ({error}); reset the board and try again"
        ) from None
    finally:
        with suppress(OSError):
            link.leave()
        with suppress(OSError):
            transport.close()
        transport.serial.close()  # With the cable pulled, mpremote fails before it gets to this.
