"""What every chain shares, whatever its chips and port: arguments, pins and lifecycle."""

import micropython
from machine import Pin
from micropython import const

from ._levels import DotCorrection, Levels, checked
from ._pack import pack

if False:
    from typing import Any, Sequence

_MAX_CHIPS = const(256)

_chains: "list[Chain]" = []  # Those that hold pins.


def _pin(name: str, pin: "Any") -> Pin:
    try:
        return Pin(pin)
    except (TypeError, ValueError):
        pass
    raise ValueError("%s must be a GPIO number or Pin of this board, not %r" % (name, pin))


def spi_settings(spi: "Any") -> "dict[str, int]":
    """Rate, mode and pins of a bus. MicroPython tells them only in its repr."""
    fields = (field.split("=") for field in repr(spi)[:-1].replace("(", " ").split())
    return {f[0]: int(f[1].strip(",")) for f in fields if len(f) == 2 and f[1][:1].isdigit()}


def _take_over(pins: "Sequence[Pin]") -> None:
    for chain in _chains[:]:
        if any(pin in chain._pins for pin in pins):
            chain.deinit()


class Chain(Levels):
    """A family adds _new_engine(), _start(), _send_dc() and _send_frame()."""

    _dc_bits = 6
    _dc_due = False
    _live = False
    _engine: "Any" = None

    def _open(
        self,
        spi: "Any",
        outputs: "Sequence[tuple[str, Any]]",
        sense: "tuple[str, Any]",
        chips: int,
        refresh_hz: float,
        dot_correction: "Any",
    ) -> None:
        """Start the chain. `outputs` pairs names with pins, BLANK first; `sense` is an input."""
        # BLANK comes first, so the LEDs are dark whatever else is wrong.
        blank = _pin(*outputs[0])
        _take_over((blank,))
        blank.init(Pin.OUT, value=1)

        self._chips = checked("chips", chips, 1, _MAX_CHIPS)
        named = [(name, _pin(name, pin)) for name, pin in outputs]
        self._pins = [pin for _, pin in named]
        self._sense = None
        if sense[1] is not None:
            self._sense = _pin(*sense)
            named.append((sense[0], self._sense))
        self._spi = spi
        named += self._check_spi()
        for i, (name, pin) in enumerate(named):
            for other, same in named[:i]:
                if pin is same:
                    raise ValueError("%s and %s are both %r" % (other, name, pin))

        Levels.__init__(self, 16 * chips, 4095, "value")
        self._dc = DotCorrection(16 * chips, (1 << self._dc_bits) - 1, "dot correction")
        self.dot_correction = self._dc._top if dot_correction is None else dot_correction
        # Packets start with a pad byte, which falls off the end of the chain: the chips use the
        # first clock after a latch or a change of MODE for themselves.
        self._dc_packet = bytearray(1 + 2 * self._dc_bits * chips)
        self._engine = self._new_engine(refresh_hz)

        _take_over(self._pins)
        try:
            _chains.append(self)
            for pin in self._pins[1:]:
                pin.init(Pin.OUT, value=0)
            if self._sense:
                self._sense.init(Pin.IN, Pin.PULL_UP)
            self._engine.start(self._pins)
            self._live = True
            self._start()
            self.unblank()
        except BaseException:
            self.deinit()
            raise

    def _check_spi(self) -> "list[tuple[str, Pin]]":
        """Refuse a bus that the chips cannot follow; return its pins."""
        spi = self._spi
        if not hasattr(spi, "write_readinto"):
            raise TypeError("spi must be a machine.SPI or SoftSPI, not %r" % (spi,))
        bus = spi_settings(spi)
        msb = getattr(spi, "MSB", 0)
        if (
            bus.get("polarity")
            or bus.get("phase")
            or bus.get("bits", 8) != 8
            or bus.get("firstbit", msb) != msb
            # In a chain, SOUT's delay and SIN's set-up time add up to 35 ns.
            or bus.get("baudrate", 0) > (28_500_000 if self._chips > 1 else 30_000_000)
        ):
            raise ValueError(
                "spi must be mode 0, 8 bits, MSB first, at most 28.5 MHz (one chip: 30), not %r"
                % spi
            )
        return [("SPI " + name, Pin(bus[name])) for name in ("sck", "mosi") if name in bus]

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

    def deinit(self) -> None:
        """Go dark, with BLANK driven high, and give the hardware back."""
        self._live = False
        if self in _chains:
            self._engine.stop()
            for pin in self._pins[1:]:
                pin.init(Pin.OUT, value=0)
            _chains.remove(self)

    def _settle(self) -> None:
        """Wait until the bus is free: a clock before a pending latch would shift its frame."""
        if not self._live:
            raise RuntimeError("this chain was deinitialised, or a newer one took its pins")
        for chain in _chains:
            if chain._spi is self._spi and chain._live:
                chain._engine.wait()

    if False:

        def _new_engine(self, refresh_hz: float) -> "Any": ...
        def _start(self) -> None: ...
        def _send_dc(self) -> None: ...
        def _send_frame(self) -> None: ...
