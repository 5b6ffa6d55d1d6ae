"""Has an emulated Pico evaluate an expression while its program runs on.

A pin's interrupt calls a function on the board, as a Timer would. That reads the expression from a
block of registers which no real chip has, and tells it where in RAM the reply lies.
"""

from collections import deque

from .pico import EmulatedPico

_BELL = 23  # On a Pico, this GPIO is not brought out.
_BASE = 0x4007_0000
_LENGTH, _NEXT_BYTE, _REPLY_AT = 0, 4, 8
_ON_BOARD = f"""
import sys
path = sys.path[:]
sys.path.clear()
import io, uctypes
from machine import Pin, mem32
sys.path.extend(path)

def serve(_):
    if length := mem32[{_BASE + _LENGTH}]:
        try:
            source = bytes(mem32[{_BASE + _NEXT_BYTE}] for _ in range(length))
            reply = "=" + repr(eval(source.decode(), main))
        except Exception as error:
            trace = io.StringIO()
            sys.print_exception(error, trace)
            reply = trace.getvalue()
        reply = reply.encode()
        mem32[{_BASE + _REPLY_AT}] = uctypes.addressof(reply)
        mem32[{_BASE + _LENGTH}] = len(reply)

Pin({_BELL}, Pin.IN).irq(serve, Pin.IRQ_RISING)
"""
INSTALL = f"exec({_ON_BOARD!r}, dict(main=globals()))"


class Mailbox:
    """The board has to run INSTALL."""

    def __init__(self, pico: EmulatedPico) -> None:
        self._mcu = pico.rp2040
        self._mcu.peripherals[_BASE >> 12] = self
        self._request = deque[int]()
        self._reply_at = 0
        self.reply: str | None = None  # `=` and the value's repr, or else a traceback

    def post(self, expression: str) -> None:
        self._request, self.reply = deque(expression.encode()), None
        for level in False, True, False:
            self._mcu.gpio[_BELL].set_input_value(level)

    # The registers, as rp2040py's bus reaches them

    def read_uint32(self, offset: int) -> int:
        return len(self._request) if offset == _LENGTH else self._request.popleft()

    def write_uint32_atomic(self, offset: int, value: int, _kind: int) -> None:
        if offset == _REPLY_AT:
            self._reply_at = value
        else:
            addresses = range(self._reply_at, self._reply_at + value)
            self.reply = bytes(map(self._mcu.read_uint8, addresses)).decode(errors="replace")
