"""Lets the PC call the functions of another file in this folder, which is sent along with this.

link.py describes the protocol. The board may hold any release of the driver, or none.
"""

import json
import sys

_WINDOW = 255 if sys.platform == "rp2" else 128  # Half of what its input buffer holds
_inbox = bytearray()  # Kept, since a long frame might not find room a second time


def window() -> int:
    return _WINDOW


def _receive(size: int) -> memoryview:
    global _inbox
    if len(_inbox) < size:
        _inbox = bytearray()  # The old one's room may be needed.
        _inbox = bytearray(size)
    request = memoryview(_inbox)[:size]
    write, readinto = sys.stdout.write, sys.stdin.buffer.readinto  # type: ignore[union-attr]
    rest = request
    while len(rest) > _WINDOW:
        write("\x01")
        readinto(rest, _WINDOW)
        rest = rest[_WINDOW:]
    readinto(rest)
    return request


def serve(split: int, size: int) -> None:
    """A request is a function's name and arguments as JSON, and from `split` on any data."""
    request = _receive(size)
    name, *arguments = json.loads(bytes(request[:split]))
    if split < size:
        arguments.append(request[split:])
    try:
        reply = repr((None, globals()[name](*arguments)))
    except Exception as error:
        reply = repr((type(error).__name__, error.args))
    sys.stdout.write("\x1e%d:%s\x1f" % (len(reply), reply))
