"""The pins and waveform of an SPI master."""

from collections.abc import Generator
from dataclasses import dataclass

from rp2040py.clock.simulation_clock import SimulationClock

from ...model.burst import Burst, Shape
from .breadboard import Breadboard

_HALVES = 16  # In a byte. The last bit is sampled as the last of them begins.
_LEAST_LAGGING_NS = 17.5  # Half a bit. Any faster, and SOUT is not valid in time.
_BITS = [bytes(byte >> bit & 1 for bit in range(7, -1, -1)) for byte in range(256)]
_BYTES = {bits: byte for byte, bits in enumerate(_BITS)}


@dataclass(eq=False)
class SpiPort:
    """Its methods yield each wait in nanoseconds."""

    breadboard: Breadboard
    clock: SimulationClock
    sck: list[int]
    mosi: list[int]
    miso: int | None
    half_ns: float
    polarity: int = 0
    phase: int = 0
    read_after_ns: float = 0  # Hardware samples with the edge; SoftSPI reads the pin after it.
    gap_bits: float = 0  # Idle time after each byte

    def exchange(self, byte: int) -> Generator[float, None, int]:
        """Clock one byte, and return the byte read."""
        read = yield from self.shift(byte)
        yield from self.rest()
        return read

    def shift(self, byte: int) -> Generator[float, None, int]:
        """As far as the sampling of the last bit."""
        shifter = _Shifter(self, byte)
        usual = self.polarity == self.phase and len(self.sck) == len(self.mosi) == 1
        usual = usual and self.half_ns > _LEAST_LAGGING_NS
        if usual and self.breadboard.may_lag(self.sck[0], self.mosi[0]):
            self.breadboard.lagging[self] = shifter.catch_up
            yield (_HALVES - 1) * self.half_ns
            del self.breadboard.lagging[self]
            shifter.try_burst()
        while shifter.catch_up() < _HALVES:
            yield self.half_ns
        return shifter.read

    def rest(self) -> Generator[float, None, None]:
        yield self.half_ns
        for pin in self.sck:
            self.breadboard.drive(pin, self.polarity, self.clock.nanos)
        yield 2 * self.half_ns * self.gap_bits


class _Shifter:
    """One byte on its way."""

    def __init__(self, port: SpiPort, byte: int) -> None:
        self._port, self._bits, self._start_ns = port, _BITS[byte], port.clock.nanos
        self._halves = 0  # Those whose edges have been made
        self.read = 0

    def catch_up(self) -> int:
        """Make the edges that are due, one by one."""
        port, breadboard = self._port, self._port.breadboard
        sampling = 1 ^ port.polarity ^ port.phase  # The clock's level after the sampling edge
        while self._halves < _HALVES:
            time = self._start_ns + self._halves * port.half_ns
            if time > port.clock.nanos + 1e-3:
                break
            bit, second = divmod(self._halves, 2)
            self._halves += 1
            for pin in port.sck:
                breadboard.drive(pin, sampling if second else 1 - sampling, time)
            if not second:
                for pin in port.mosi:
                    breadboard.drive(pin, self._bits[bit], time)
            if second and port.miso is not None:
                self.read = self.read << 1 | bool(
                    breadboard.sample(port.miso, time + port.read_after_ns)
                )
        return self._halves

    def try_burst(self) -> None:
        """Make all the edges at once, if none has been made and what comes back can be told."""
        port, breadboard = self._port, self._port.breadboard
        (sck,), (mosi,), miso = port.sck, port.mosi, port.miso
        coming = [0] * 8 if miso is None else breadboard.coming(miso, sck, mosi, 8, self._start_ns)
        if coming and not (self._halves or port.read_after_ns):
            shape = Shape(port.half_ns, period=512, rise=256, fall=0, change=0)
            breadboard.drive_burst(sck, mosi, Burst(shape, self._start_ns, 0, 8, self._bits))
            self._halves = _HALVES
            self.read = _BYTES[bytes(coming)]
