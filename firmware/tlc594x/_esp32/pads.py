"""An ESP32's pads, whose routing outlives both a soft reset and, on the C6, Pin.init()."""

from machine import Pin, mem32

from .._core.pins import number
from .facts import known_soc, plain, signal_of


def drive(pin: Pin, level: int) -> None:
    """Drive `pin` at `level`, whatever signal, inversion or hold its pad was left with."""
    soc = known_soc()
    if soc:  # We never invert a pad on any other chip.
        pin(level)  # First, so that the pad goes straight to it.
        mem32[soc.out_sel + 4 * number(pin)] = plain(soc)
    pin.init(Pin.OUT, value=level, hold=False)  # type: ignore[call-arg]  # The stubs lack it.


def left_by_refresh(pin: Pin) -> bool:
    """Whether a pad is as a BLANK may be after a soft reset: inverted, or on an LEDC channel."""
    soc = known_soc()
    if not soc:
        return False
    routed = mem32[soc.out_sel + 4 * number(pin)]
    return bool(routed & soc.invert) or 0 <= signal_of(soc, routed) - soc.signal < soc.channels
