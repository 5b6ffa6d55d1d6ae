"""Enttec DMX USB Pro: 0x7E, a label, a length of 16 bits with the low byte first, a body, 0xE7."""

from time import ticks_add, ticks_diff, ticks_ms

import machine
from micropython import const

from ._serial import SerialReceiver

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .._core.chain import Chain
    from ..pixels import Pixels
    from ._ports import Stream

_START = const(0x7E)
_END = const(0xE7)
_GET_PARAMETERS = const(3)
_SEND_DMX = const(6)
_GET_SERIAL = const(10)
_LONGEST = const(600)
_LONGEST_DMX = const(4801)  # xLights goes beyond a universe.
_REPLY_MS = const(50)  # Between two answers to the same question
# Firmware 1.44, which has no RDM; a break of 9 units and a mark of 1; 40 frames a second
_PARAMETERS = b"\x2c\x01\x09\x01\x28"


def _serial_number() -> bytes:
    """Eight decimal digits, two in a byte. OLA keeps its patches by them."""
    number = 0
    for byte in machine.unique_id():
        number = (number * 256 + byte) % 99_999_989
    return int("%d" % number, 16).to_bytes(4, "little")


class Enttec(SerialReceiver):
    _HEAD = bytes((_START, _SEND_DMX))

    def __init__(
        self,
        target: "Chain | Pixels",
        depth: int = 8,
        gamma: float = 2.2,
        stream: "Stream | None" = None,
        on_loss: str = "hold",
    ) -> None:
        super().__init__(target, depth, gamma, stream, on_loss)
        self._recent = bytearray(5)  # The bytes that may be a head, and the one before them
        self._label = -1  # Of the message that is open
        self._misled = False  # The last head was false, or its message was cut off.
        long_ago = ticks_add(ticks_ms(), -_REPLY_MS)
        self._answered = {_GET_PARAMETERS: long_ago, _GET_SERIAL: long_ago}

    def _byte(self, byte: int) -> None:
        recent = self._recent
        recent[0], recent[1], recent[2] = recent[1], recent[2], recent[3]
        recent[3], recent[4] = recent[4], byte
        if self._label >= 0:
            return self._end(byte)
        length = recent[3] | byte << 8
        if (
            recent[1] == _START
            and length <= (_LONGEST_DMX if recent[2] == _SEND_DMX else _LONGEST)
            # A still picture that looks like a head must not mislead in every frame.
            and (not self._misled or (recent[0] == _END and recent[2] == _SEND_DMX))
        ):
            self._label = recent[2]
            recent[2] = recent[3] = recent[4] = 0
            self._expect(length)
        elif self._loose >= 4:
            self._refuse()

    def _body_ends(self) -> None:
        """The next byte tells whether the message is good."""

    def _end(self, byte: int) -> None:
        label, self._label = self._label, -1
        self._misled = byte != _END
        if self._misled:
            return self._refuse()
        self._loose = 0
        if label == _SEND_DMX:
            if self._at and self._body[0] == 0:  # Other start codes carry no levels.
                self._present(1)
            else:
                self.dropped += 1
        elif label in self._answered:
            self._answer(label)

    def _answer(self, label: int) -> None:
        """OLA takes a device that tells its serial number, but not its maker, for Enttec's."""
        now = ticks_ms()
        if self._asker is None or 0 <= ticks_diff(now, self._answered[label]) < _REPLY_MS:
            return
        self._answered[label] = now
        body = _PARAMETERS if label == _GET_PARAMETERS else _serial_number()
        self._asker.write(bytes((_START, label, len(body), 0)) + body + bytes((_END,)))

    def _pause(self) -> None:
        if self._loose:
            self._refuse()
        self._label, self._misled = -1, False
        self._recent[2] = self._recent[3] = self._recent[4] = 0
