"""Adalight: "Ada", the LEDs less one in 16 bits, a check byte, then three bytes for each LED.

LedFx does not take the one off. So the body here is all LEDs but the last, and what follows it
tells the senders apart: the last LED, or the next head.
"""

from time import ticks_add, ticks_ms

from micropython import const

from ._receiver import longer_than
from ._serial import SerialReceiver

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .._core.chain import Chain
    from ..pixels import Pixels
    from ._ports import Stream

_ADA = const(0x416461)
_GREETING_MS = const(1000)


class Adalight(SerialReceiver):
    _HEAD = b"Ada"

    def __init__(
        self,
        target: "Chain | Pixels",
        depth: int = 8,
        gamma: float = 2.2,
        stream: "Stream | None" = None,
        on_loss: str = "hold",
    ) -> None:
        super().__init__(target, depth, gamma, stream, on_loss)
        self._older = self._newer = 0  # The last six bytes outside a body, three in each
        self._after = -1  # Bytes since the body, while the last LED is in question
        self._count = -1  # In the last head
        self._short: bool | None = None  # Whether that count's sender leaves the last LED out
        self._presented = False  # The open frame, without its last LED
        self._greeted = self._arrived = ticks_add(ticks_ms(), -2 * _GREETING_MS)

    def _gather(self) -> None:
        """Some senders wait until they are greeted."""
        super()._gather()
        now = ticks_ms()
        idle = longer_than(_GREETING_MS, self._arrived, now)
        if idle and self._port and longer_than(_GREETING_MS, self._greeted, now):
            self._greeted = now
            self._port.write(b"Ada\n")

    def _byte(self, byte: int) -> None:
        older = self._older = (self._older & 0xFFFF) << 8 | self._newer >> 16
        newer = self._newer = (self._newer & 0xFFFF) << 8 | byte
        if older == _ADA and (newer >> 16) ^ (newer >> 8 & 255) ^ 0x55 == byte:
            self._begin(newer >> 8)
        elif self._after >= 0:
            self._after += 1
            if self._after == 3 and newer != _ADA:
                self._last_led(newer, 0)
            elif self._after == 6:  # It was a colour that spells "Ada".
                self._last_led(_ADA, 3)
        elif self._loose >= 6:
            self._refuse()

    def _begin(self, count: int) -> None:
        if self._after >= 0:
            self._no_last_led()
        if count != self._count:
            self._count, self._short = count, None
        self._older = self._newer = 0
        self._expect(3 * count)

    def _body_ends(self) -> None:
        self._after = 0
        self._presented = bool(self._short) or self._at >= self._picture.size
        if self._presented:
            self._present(0)
        if self._short is not False:
            self._loose = 0

    def _last_led(self, colour: int, since: int) -> None:
        self._after, self._short, self._loose = -1, False, since
        if not since:
            self._older = self._newer = 0
        size = self._picture.size
        if self._at < size:
            shift = 16
            while shift >= 0 and self._at < size:
                self._body[self._at] = colour >> shift & 255
                self._at += 1
                shift -= 8
            self._present(0)

    def _no_last_led(self) -> None:
        self._after, self._short = -1, True
        if not self._presented:
            self._present(0)

    def _pause(self) -> None:
        if self._after == 0 and self._short is not False:
            self._no_last_led()
        elif self._after == 3:
            self._last_led(_ADA, 0)
        elif self._loose:
            self._refuse()
        self._after = -1
        self._older = self._newer = 0
