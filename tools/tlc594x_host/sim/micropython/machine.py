"""The parts of MicroPython's `machine` module that all ports share."""

from typing import Any, ClassVar, Self

from ..breadboard import SpiPort
from ..handles import SpiPins
from .buffers import Buffer
from .simulator import Simulator


class PinBase:
    """A port adds init(), _number() and _write()."""

    _sim: ClassVar[Simulator]
    _made: ClassVar[dict[int, Self]]
    _id: int
    IN: ClassVar[int]
    OUT: ClassVar[int]

    def __new__(cls, name: object, *args: object, **options: object) -> Self:
        number = cls._sim.gpios[name] if isinstance(name, PinBase) else cls._number(name)
        self = cls._made.setdefault(number, super().__new__(cls))
        self._id = cls._sim.gpios[self] = number
        if args or options:
            self.init(*args, **options)
        return self

    @classmethod
    def _number(cls, name: object) -> int:
        raise NotImplementedError

    def init(self, *args: Any, **options: Any) -> None:
        raise NotImplementedError

    def _write(self, level: int) -> None:
        raise NotImplementedError

    def value(self, *level: object) -> int | None:
        self._sim.call()
        if not level:
            return self._sim.read_gpio(self._id)
        self._write(1 if level[0] else 0)
        return None

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    def toggle(self) -> None:
        self.value(not self.value())


class SpiBase:
    """A kind of bus adds _port(), or has a _transfer() of its own."""

    _sim: ClassVar[Simulator]

    def _port(self) -> SpiPort:
        raise NotImplementedError

    def _transfer(self, data: Buffer) -> bytes:
        sim = self._sim
        sim.call()
        port, read = self._port(), bytearray()
        for byte in bytes(memoryview(data)):
            steps = port.exchange(byte, sim.now_ns)
            try:
                while True:
                    sim.advance(next(steps))
            except StopIteration as done:
                read.append(done.value)
        return bytes(read)

    def write(self, data: Buffer) -> None:
        self._transfer(data)

    def read(self, count: int, write: int = 0) -> bytes:
        return self._transfer(bytes([write]) * count)

    def readinto(self, target: bytearray | memoryview, write: int = 0) -> None:
        target[:] = self.read(len(target), write)

    def write_readinto(self, data: Buffer, target: bytearray | memoryview) -> None:
        if len(data) != len(target):
            raise ValueError("buffers must be the same length")
        target[:] = self._transfer(data)

    def deinit(self) -> None:
        self._sim.call()


class SoftSPI(SpiBase):
    MSB: ClassVar[int]

    def __init__(
        self,
        baudrate: int = 500_000,
        *,
        polarity: int = 0,
        phase: int = 0,
        bits: int = 8,
        firstbit: int | None = None,
        sck: object = None,
        mosi: object = None,
        miso: object = None,
    ) -> None:
        if bits != 8:
            raise ValueError("bits must be 8")
        if None in (sck, mosi, miso):
            raise ValueError("must specify all of sck/mosi/miso")
        pin = self._sim.Pin
        self._sck, self._mosi, self._miso = map(self._sim.gpio_of, (sck, mosi, miso))
        self._sim.buses[self] = SpiPins(self._sck, self._mosi, self._miso)
        self._half_us = -(-500_000 // baudrate)
        self._polarity, self._phase = polarity, phase
        self._firstbit = self.MSB if firstbit is None else firstbit
        pin(sck, pin.OUT, value=polarity)
        pin(mosi, pin.OUT)
        pin(miso, pin.IN)

    def __repr__(self) -> str:
        return (
            f"SoftSPI(baudrate={500_000 // self._half_us}, polarity={self._polarity}, "
            f"phase={self._phase}, firstbit={self._firstbit}, "
            f"sck={self._sck}, mosi={self._mosi}, miso={self._miso})"
        )

    def _port(self) -> SpiPort:
        if self._firstbit != self.MSB:
            raise NotImplementedError("LSB first is not simulated")
        return SpiPort(
            *(self._sim.board, [self._sck], [self._mosi], self._miso),
            *(1000 * self._half_us, self._polarity, self._phase),
            read_after_ns=self._sim.soft_spi_read_ns,
        )
