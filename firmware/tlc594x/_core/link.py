"""The hardware side of a chain: who holds which pins, starting, stopping, and dot correction."""

from array import array

from machine import Pin

from . import port
from .levels import checked
from .pack import check_packer, pack
from .pins import gpio, spi_settings
from .turns import ALONE, AT_ONCE, REFUSAL, Turns

if False:
    from typing import Sequence

    from .engine import Bus, Engine
    from .pins import Pins

links: "list[Link]" = []  # Those that hold pins
_buses: "dict[int | None, Turns]" = {}  # By clock pin: two SoftSPIs may drive the same wires.


def _drive(name: str, pin: Pin, level: int) -> None:
    try:
        return port().drive(pin, level)
    except ValueError:
        pass
    raise ValueError("%s must be an output, and %r can only be an input" % (name, pin))


def _holders(pins: "Sequence[tuple[str, Pin]]") -> "list[Link]":
    return [
        link for link in links for _, pin in pins for _, held in link.pins.outputs if held is pin
    ]


def _take_over(pins: "Sequence[tuple[str, Pin]]") -> None:
    for link in _holders(pins):
        if link.turns.interrupting():
            raise RuntimeError(REFUSAL)
        link.turns.run(AT_ONCE, Link.stop, link, None)


def turns_of(chain: object) -> Turns:
    """For an extra that changes the frame through `buf`."""
    return ([link.turns for link in links if link.user is chain] or [Turns()])[0]


def begin(blank: "int | Pin", chips: int) -> None:
    """A constructor's first step, so that the LEDs are dark whatever else is wrong."""
    pin = gpio("blank", blank)
    _take_over((("blank", pin),))
    _drive("blank", pin, 1)
    check_packer()
    checked("chips", chips, 1, 256)


class Link:
    """A family adds its protocol: send_dc() and send_frame()."""

    family = ""  # Its module in _diagnostics
    rest_high: "Sequence[Pin]" = ()  # The outputs, besides BLANK, that idle high

    def __init__(
        self, spi: "Bus | None", pins: "Pins", engine: "Engine", chips: int, dc_bits: int, rows: int
    ) -> None:
        self.spi = spi
        self.pins = pins
        self.engine = engine
        self.wait = engine.wait
        self.chips = chips
        self.dc_bits = dc_bits
        self.live = False
        self.user: object = None
        self.turns = Turns()
        if spi is not None:
            self.turns = _buses.setdefault(spi_settings(spi).get("sck"), self.turns)
        self.frame = array("H", bytes(32 * chips * rows))
        self.dc = array("H", bytes(32 * chips))
        # Once the user holds one of these two, each write() must look at it.
        self.frame_shared = self.dc_shared = False
        self.dc_packet = bytearray()
        self.dc_due = False  # It outlives a Ctrl-C, so a transfer that was cut short is done again.
        self._dc_packed: array[int] | None = None
        self._driven: list[Pin] = []
        for name in "settle", "send_frame":  # As in Chain
            setattr(self, name, getattr(self, name))

    if False:
        payload: memoryview  # For diagnostics: the packed frame that is on display

        def send_dc(self) -> None:
            """Send `dc_packet`, and return once it is in force."""

        def send_frame(self) -> None:
            """Pack `frame`, send it, and have it latched."""

    def open(self, user: object) -> None:
        """Start the chips, for the chain that `user` is."""
        self.user = user
        _take_over(self.pins.outputs)
        try:
            self.turns.run(ALONE, Link._start, self, None)
        except BaseException:
            self.turns.run(AT_ONCE, Link.stop, self, None)
            raise

    def _start(self, _: None) -> None:
        pins = self.pins
        links.append(self)
        if any(link is not self for link in _holders(pins.outputs)):
            raise RuntimeError(REFUSAL)  # Another caller has constructed one meanwhile.
        for name, pin in pins.outputs[1:]:
            _drive(name, pin, pin in self.rest_high)
            self._driven.append(pin)
        if sense := pins.xerr or pins.gssout:
            sense.init(Pin.IN, Pin.PULL_UP)
        self.engine.start()
        self.wait = self.engine.wait  # Starting may have chosen a faster one.
        self.live = True
        self.settle()
        self.update_dc()
        self.send_frame()
        self.blank(False)

    def stop(self, _: None = None) -> None:
        if self.turns.wait is self.wait:
            self.turns.wait = None
        self.live = False
        if self in links:
            self.engine.stop()
            for pin in self._driven:
                pin.init(Pin.OUT, value=pin in self.rest_high)
            links.remove(self)

    def settle(self) -> None:
        """Wait until the bus is free: a clock before a pending latch would shift its frame."""
        if not self.live:
            raise RuntimeError("this chain was deinitialised, or a newer one took its pins")
        turns = self.turns
        if turns.wait is not None:
            turns.wait()
        turns.wait = self.wait

    def blank(self, dark: bool) -> None:
        if not dark:
            self.settle()
        if self.live:
            self.engine.blank(dark)

    def packed(self, dc: "array[int]") -> bytearray:
        # A packet starts with a pad byte, which falls off the end of the chain: the chips use the
        # first clock after a latch or a change of MODE for themselves.
        packet = bytearray(1 + 2 * self.dc_bits * self.chips)
        pack(dc, memoryview(packet)[1:], self.dc_bits, len(dc))
        return packet

    def update_dc(self) -> None:
        """Send the dot correction if it has changed."""
        if self.dc != self._dc_packed:
            dc = self.dc[:]
            self.dc_packet, self._dc_packed, self.dc_due = self.packed(dc), dc, True
        if self.dc_due:
            self.send_dc()
            self.dc_due = False
