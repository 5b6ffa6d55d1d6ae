"""What a port provides. A board never loads this file; mypy holds each port to it.

A port is the folder `_<sys.platform>`. Its engines run the PWM cycles with no help from the CPU.
A chain lets only one caller at a time into its engine, but Ctrl-C may end a method at any jump.
"""

from array import array
from typing import Callable, Protocol

from machine import SPI, Pin, SoftSPI

Bus = SPI | SoftSPI
# Makes a pin a plain output at a level, whatever it was left as. ValueError if it cannot be one.
Drive = Callable[[Pin, int], None]
# From the values, the packet, pwm_bits and the number of values
Packer = Callable[[array[int] | memoryview, bytearray | memoryview, int, int], int]

class Engine(Protocol):
    """Its constructor checks the arguments, and touches neither pins nor hardware."""

    hz: float  # Refreshes a second, as the hardware really runs
    clock_hz: float  # The PWM clock
    bits: int  # pwm_bits
    clocks: int  # In a cycle. self_test() raises it for a while, which lengthens that of sense().
    system: int  # The machine.freq() that its rates rest on, or 0 if they rest on none
    dark: int  # True while BLANK is held high

    def busy(self) -> object:
        """True while a latch is pending."""

    def start(self) -> None:
        """Claim the hardware and start the cycles, dark. The pins are plain outputs by now."""

    def retime(self) -> None:
        """`system` is out of date. Keep the rates, or raise RuntimeError and go dark until then."""

    def wait(self) -> None:
        """Return once no latch is pending. If it never comes, go dark and raise OSError."""

    def blank(self, dark: int) -> None:
        """Hold the outputs off at once, or let them on again. Latching works meanwhile."""

    def stop(self) -> None:
        """Drive BLANK high and free what was claimed, however far start() came."""

class RefreshEngine(Engine, Protocol):
    """For the MODE family: it makes GSCLK, BLANK and XLAT, while the SPI shifts the data."""

    def send(self, packet: bytearray) -> None:
        """Shift `packet` in and latch it once, in a BLANK. It is in use until wait() returns."""

class StreamEngine(Engine, Protocol):
    """For the TLC5942, whose PWM clock shifts the frame too."""

    payload: memoryview

    def latch(self) -> None:
        """Shift `payload` in and latch it once, inside a BLANK."""
