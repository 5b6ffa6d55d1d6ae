"""What every chain shares, whatever its chips and port: writing, blanking and lifecycle."""

import sys

import micropython
from machine import Pin

from ._levels import Levels
from ._pack import pack, union

if False:
    from typing import Any, Sequence

    from ._report import SelfTest, Status

_chains: "list[Chain]" = []  # Those that hold pins.


def gpio(name: str, pin: "Any") -> Pin:
    try:
        return Pin(pin)
    except (TypeError, ValueError):
        pass
    raise ValueError("%s must be a GPIO number or Pin of this board, not %r" % (name, pin))


def drive(name: str, pin: Pin, level: int) -> None:
    try:
        if sys.platform == "esp32":
            from ._esp32_pads import plain_output

            return plain_output(pin, level)
        return pin.init(Pin.OUT, value=level)
    except ValueError:
        pass
    raise ValueError("%s must be an output, and %r can only be an input" % (name, pin))


def take_over(pins: "Sequence[Pin]") -> None:
    for chain in _chains[:]:
        if any(pin in chain._pins for pin in pins):
            chain.deinit()


def go_dark(blank: "Any") -> None:
    """A constructor's first step, so that the LEDs are dark whatever else is wrong."""
    blank = gpio("blank", blank)
    take_over((blank,))
    drive("blank", blank, 1)


class Chain(Levels):
    """A family adds _new_engine(), _start(), _send_dc() and _send_frame()."""

    _dc_bits = 6
    _rows = 1
    _rest_high: "Sequence[Pin]" = ()
    _dc_due = False
    _exposed = False
    _live = False
    if False:  # set_up() makes these.
        _chips: int
        _pins: list[Pin]
        _sense: Pin | None
        _dc: Any
        _dc_packet: bytearray
        _engine: Any

        def _send_dc(self) -> None: ...
        def _send_frame(self) -> None: ...

    def _open(self, spi: "Any", outputs: "Sequence[tuple[str, Any]]", *more: "Any") -> None:
        """Start the chain. `outputs` pairs names with pins, BLANK first; see set_up() for more."""
        go_dark(outputs[0][1])
        self._spi = spi
        from ._setup import set_up

        set_up(self, outputs, *more)

    @micropython.native
    def __setitem__(self, index: "Any", value: "Any") -> None:
        try:
            if not value >> 12 and value is not True:  # Only integers can shift.
                self._values[index] = value
                return
        except Exception:  # The slow way names the cause.
            pass
        Levels.__setitem__(self, index, value)

    def __repr__(self) -> str:
        state = "%.0f Hz" % self._engine.hz if self._live else "deinitialised"
        return "<%s, %d channels, %s>" % (type(self).__name__, self._count, state)

    def __enter__(self) -> "Any":
        return self

    def __exit__(self, *_: object) -> None:
        self.deinit()

    @property
    def refresh_hz(self) -> float:
        """The rate that the hardware really runs at."""
        return float(self._engine.hz)

    @property
    def buf(self) -> memoryview:
        """The frame itself, as halfwords, to fill without a copy. write() then checks it."""
        self._exposed = True
        return memoryview(self._values)

    @property
    def clock_hz(self) -> float:
        """The PWM clock: a channel is on for its value divided by this."""
        return float(self._engine.clock_hz)

    @property
    def busy(self) -> bool:
        """True while a frame waits for its latch."""
        return self._live and bool(self._engine.busy())

    @property
    def dot_correction(self) -> Levels:
        """Each channel's share of the full current. The next write() sends any change."""
        return self._dc

    @dot_correction.setter
    def dot_correction(self, values: "Any") -> None:
        if isinstance(values, int):
            self._dc.fill(values)
        else:
            self._dc.load(values)

    def write(self, wait: bool = True) -> None:
        """Send the frame; return once it is latched or, with wait=False, once it is sent."""
        if self._exposed and union(self._values, 0, self._count) > 4095:
            self.load(self._values)  # Raises the error that names the channel.
        self._settle()
        dc = self._dc
        if dc._changed:
            # _dc_due outlives a Ctrl-C, so a transfer that was cut short is done again.
            self._dc_due = True
            pack(dc._values, memoryview(self._dc_packet)[1:], self._dc_bits, dc._count)
            dc._changed = False
        if self._dc_due:
            self._send_dc()
            self._dc_due = False
        self._send_frame()
        if wait:
            self._engine.wait()

    def blank(self) -> None:
        """Switch all outputs off at once. The frame is kept, and write() still works."""
        if self._live:
            self._engine.blank(True)

    def unblank(self) -> None:
        """Show the frame again, from the next cycle."""
        self._settle()
        self._engine.blank(False)

    def status(self) -> "Status":
        """Open LEDs and overheated chips, read through SOUT while the picture stays up."""
        from ._diagnose import status

        return status(self)

    def self_test(self, unused: "Sequence[int]" = ()) -> "SelfTest":
        """Test every channel and the wiring. `unused` names outputs that have no LED."""
        from ._diagnose import self_test

        return self_test(self, unused)

    def deinit(self) -> None:
        """Go dark, with BLANK driven high, and give the hardware back."""
        self._live = False
        if self in _chains:
            self._engine.stop()
            for pin in self._pins[1:]:
                pin.init(Pin.OUT, value=pin in self._rest_high)
            _chains.remove(self)

    def _settle(self) -> None:
        """Wait until the bus is free: a clock before a pending latch would shift its frame."""
        if not self._live:
            raise RuntimeError("this chain was deinitialised, or a newer one took its pins")
        for chain in _chains:
            if chain._spi is self._spi and chain._live:
                chain._engine.wait()
