"""A hobby servo on one output, with a pull-up resistor from there to its signal pin's supply.

The output can only pull low, so the servo's pulse is the time that the channel is off.
"""

from micropython import const

from ._checks import within
from ._core.levels import checked

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ._core.chain import Chain

_WIDTH = const(4)  # As in _drawing/layout.py, which would take 2 KB of RAM to load


class Servo:
    """Like any channel, it moves at the chain's next write()."""

    def __init__(
        self,
        leds: "Chain",
        channel: int,
        *,
        min_us: float = 1000,
        max_us: float = 2000,
        degrees: float = 180,
        max_hz: float = 65,
    ) -> None:
        # A matrix, which has rows, would chop the pulses.
        layout = getattr(leds, "_tlc_layout", None)
        if not isinstance(getattr(leds, "pwm_bits", None), int) or (layout and layout[_WIDTH]):
            raise TypeError("Servo takes a chain, not %s" % type(leds).__name__)
        self._leds = leds
        self._channel = checked("channel", channel, 0, len(leds) - 1)
        if leds.pwm_bits < 12:  # At 50 Hz, one step of 12 bits is already about a degree.
            raise ValueError("a servo needs pwm_bits=12: with %d it would jerk" % leds.pwm_bits)
        self._period_us = 1e6 / leds.refresh_hz
        self._step_us = 1e6 / leds.clock_hz
        self._min_us = within("min_us", min_us, 100, 10_000)
        self._max_us = within("max_us", max_us, min_us + 1, 10_000)
        self._degrees = within("degrees", degrees, 1, 3600)
        if leds.refresh_hz > max_hz or not 0 < self._level(max_us) <= self._level(min_us) < 4096:
            raise ValueError(
                "a chain at %.0f Hz cannot drive this servo: construct it with refresh_hz=50"
                % leds.refresh_hz
            )

    def _level(self, pulse_us: float) -> int:
        return round((self._period_us - pulse_us) / self._step_us)

    @property
    def pulse_us(self) -> "float | None":
        """The pulse's real width, or its end stop; None for no pulses, so the servo goes limp."""
        level = self._leds[self._channel]
        if not level:
            return None
        width = self._period_us - level * self._step_us
        # An end stop's level may lie half a step beyond it, and the setters would refuse that.
        allowed = min(max(width, self._min_us), self._max_us)
        return allowed if self._level(allowed) == level else width

    @pulse_us.setter
    def pulse_us(self, width: "float | None") -> None:
        if width is not None:
            width = within("pulse_us", width, self._min_us, self._max_us)
        self._leds[self._channel] = 0 if width is None else self._level(width)

    @property
    def angle(self) -> "float | None":
        """From 0 at min_us to `degrees` at max_us."""
        width = self.pulse_us
        return width and (width - self._min_us) / (self._max_us - self._min_us) * self._degrees

    @angle.setter
    def angle(self, value: "float | None") -> None:
        if value is None:
            self.pulse_us = None
            return
        share = within("angle", value, 0, self._degrees) / self._degrees
        self._leds[self._channel] = self._level(
            self._min_us + share * (self._max_us - self._min_us)
        )

    def __repr__(self) -> str:
        width = self.pulse_us
        return "<Servo on channel %d, %s>" % (self._channel, "%.0f us" % width if width else "limp")
