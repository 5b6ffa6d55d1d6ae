"""What every chain shares, whatever its chips and port: writing, blanking and lifecycle."""

import sys

import micropython
from machine import Pin
from micropython import const

from ._levels import Levels
from ._pack import pack, union
from ._turns import REFUSAL

if False:
    from typing import Any, Sequence

    from ._report import SelfTest, Status

_chains: "list[Chain]" = []  # Those that hold pins.

# What can be left for the end of a turn
_WRITE = const(1)
_BLANKING = const(2)
_DEINIT = const(4)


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


def holders(pins: "Sequence[Pin]") -> "list[Chain]":
    return [chain for chain in _chains if any(pin in chain._pins for pin in pins)]


def take_over(pins: "Sequence[Pin]") -> None:
    for chain in holders(pins):
        if chain._turns.interrupting():
            raise RuntimeError(REFUSAL)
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
    _dc_due = True
    _dc_edits = 0
    _exposed = False
    _live = False
    _dark = False  # As the user last asked
    _due = 0
    if False:  # set_up() makes these.
        _chips: int
        _pins: list[Pin]
        _driven: list[Pin]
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
        with self._turns as interrupting:
            if interrupting:
                self._check_buf()
                self._ask(_WRITE)
            else:
                self._write(wait)

    def blank(self) -> None:
        """Switch all outputs off at once. The frame is kept, and write() still works."""
        self._dark = True
        self._ask(_BLANKING)

    def unblank(self) -> None:
        """Show the frame again, from the next cycle."""
        self._check_live()
        self._dark = False
        self._ask(_BLANKING)

    def status(self) -> "Status":
        """Open LEDs and overheated chips, read through SOUT while the picture stays up."""
        from ._diagnose import status

        return self._turns.alone(status, self)

    def self_test(self, unused: "Sequence[int]" = ()) -> "SelfTest":
        """Test every channel and the wiring. `unused` names outputs that have no LED."""
        from ._diagnose import self_test

        return self._turns.alone(self_test, self, unused)

    def deinit(self) -> None:
        """Go dark, with BLANK driven high, and give the hardware back."""
        self._ask(_DEINIT)

    def _ask(self, work: int) -> None:
        """Do the work now or, in a callback that interrupted a call, as that call ends."""
        with self._turns:
            self._turns.later(self._catch_up)
            self._due |= work

    def _catch_up(self) -> None:
        due, self._due = self._due, 0
        if due & _DEINIT:
            self._stop()
        if not self._live:
            return
        if due & _BLANKING and self._dark:
            self._engine.blank(True)
        if due & _WRITE:
            self._write(True)
        if due & _BLANKING and not self._dark:
            self._settle()
            self._engine.blank(False)

    def _write(self, wait: bool) -> None:
        turns = self._turns
        turns.waiting = True
        self._settle()
        turns.waiting = False
        if self._exposed:
            self._check_buf()
        if self._dc._edits != self._dc_edits:
            self._pack_dc()
        if self._dc_due:
            self._send_dc()
            self._dc_due = False
        self._send_frame()
        if wait:
            turns.waiting = True
            self._engine.wait()
            turns.waiting = False

    def _pack_dc(self) -> None:
        edits, packet = self._dc._edits, bytearray(len(self._dc_packet))
        pack(self._dc._values, memoryview(packet)[1:], self._dc_bits, len(self._dc))
        if packet != self._dc_packet:
            # _dc_due outlives a Ctrl-C, so a transfer that was cut short is done again.
            self._dc_packet, self._dc_due = packet, True
        self._dc_edits = edits

    def _stop(self) -> None:
        self._live = False
        if self in _chains:
            self._engine.stop()
            for pin in self._driven:
                pin.init(Pin.OUT, value=pin in self._rest_high)
            _chains.remove(self)

    def _check_buf(self) -> None:
        if union(self._values, 0, self._count) > 4095:
            self.load(self._values)  # Raises the error that names the channel.

    def _check_live(self) -> None:
        if not self._live:
            raise RuntimeError("this chain was deinitialised, or a newer one took its pins")

    def _settle(self) -> None:
        """Wait until the bus is free: a clock before a pending latch would shift its frame."""
        if not self._live:
            self._check_live()
        for chain in _chains:
            if chain._turns is self._turns and chain._live:
                chain._engine.wait()
