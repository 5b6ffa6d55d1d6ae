"""What a port provides. A board never loads this file; typings/ports.py holds each port to it.

A port is the folder `_<sys.platform>`. Its engines run the PWM cycles with no help from the CPU.
The core lets only one caller at a time into an engine, but Ctrl-C may end a method at any jump.
"""

from array import array
from typing import Callable, Literal, Protocol, overload

from machine import SPI, Pin, SoftSPI, Timer

from .pins import Pins
from .rows import Rows

Bus = SPI | SoftSPI
Packer = Callable[[array[int] | memoryview, memoryview, int, int], int]

class Engine(Protocol):
    """Its constructor checks the arguments, and touches neither pins nor hardware."""

    hz: float  # Refreshes a second, as the hardware really runs
    clock_hz: float  # The PWM clock
    bits: int  # pwm_bits
    clocks: int  # In a cycle. self_test() raises it for a while, which lengthens that of sense().
    dark: bool  # BLANK is held high.

    @property
    def busy(self) -> Callable[[], object]:
        """True while a latch is pending."""

    def start(self) -> None:
        """Claim the hardware and start the cycles, dark. The pins are plain outputs by now."""

    def wait(self) -> None:
        """Return once no latch is pending. If it never comes, go dark and raise OSError."""

    def blank(self, dark: bool) -> None:
        """Hold the outputs off at once, or let them on again. Latching works meanwhile."""

    def stop(self) -> None:
        """Drive BLANK high and free what was claimed, however far start() came."""

class RefreshEngine(Engine, Protocol):
    """For the MODE family: it makes GSCLK, BLANK and XLAT, while the SPI shifts the data."""

    def send(self, packet: bytearray) -> None:
        """Shift `packet` in and latch it once, in a BLANK. It is in use until wait() returns."""

    def sense(self, first: memoryview) -> int:
        """Pulse XLAT with the outputs on, then read one byte into `first` as soon as possible.

        Return microseconds that cover all the time from the start of that cycle to the byte's end.
        """

class StreamEngine(Engine, Protocol):
    """For the TLC5942, whose PWM clock shifts the frame too."""

    payload: memoryview

    def latch(self) -> None:
        """Shift `payload` in and latch it once, inside a BLANK."""

    def exchange(self, gssout: Pin, marker: bytes, extra: int) -> bytearray:
        """Send `marker` and the frame, latch, go on for `extra` bytes; return GSSOUT throughout."""

class ScanEngine(Engine, Protocol):
    """For a matrix: it shifts and selects row after row."""

    row_us: int

    def latch(self) -> None:
        """Show the hidden picture from the next scan."""

    def hidden(self) -> list[memoryview]:
        """The rows' packets in the picture that is not on display."""

    def send_dc(self, packet: bytearray) -> None:
        """Start over in the dark, with this dot correction. The next latch() scans again."""

class Package(Protocol):
    def drive(self, pin: Pin, level: int) -> None:
        """Make `pin` a plain output, whatever it was left as. ValueError if it cannot be one."""

class RefreshModule(Protocol):
    @property
    def Refresh(self) -> Callable[[float, Pins, Bus, int], RefreshEngine]:
        """From refresh_hz, the pins, the bus and pwm_bits."""

class StreamModule(Protocol):
    @property
    def Stream(self) -> Callable[[float, Pins, int, Bus, int], StreamEngine]:
        """From refresh_hz, the pins, the number of chips, the dot correction's bus and pwm_bits."""

class ScanModule(Protocol):
    """A port may lack this one."""

    @property
    def Scan(self) -> Callable[[float, Pins, int, Rows, float, int], ScanEngine]:
        """From refresh_hz, the pins, the number of chips, the kind of rows, dead_us, pwm_bits."""

class PackModule(Protocol):
    """A port whose engines refuse fewer than 12 bits lacks this one."""

    @property
    def pack_top(self) -> Packer:
        """From the values, the packet, pwm_bits and the number of values."""

class PowerModule(Protocol):
    def darken(self, blank: Pin) -> None:
        """After a soft reset, drive BLANK high, unless the pin has a new use by now."""

    def guard(self, ms: int, give_up: Callable[[Timer], None]) -> Timer | None:
        """If Ctrl-C cannot reach boot.py here, start a timer. Return it if it is ours to stop."""

    def before_sleep(self, engine: Engine, spi: Bus | None) -> Callable[[], None]:
        """Prepare a dark engine for sleep. Return what puts its clocks right afterwards."""

@overload
def port() -> Package: ...
@overload
def port(part: Literal[".refresh"]) -> RefreshModule: ...
@overload
def port(part: Literal[".stream"]) -> StreamModule: ...
@overload
def port(part: Literal[".scan"]) -> ScanModule: ...
@overload
def port(part: Literal[".pack"]) -> PackModule: ...
@overload
def port(part: Literal[".power"]) -> PowerModule: ...
