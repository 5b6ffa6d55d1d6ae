"""The TLC5942's refresh engine on ESP32: between two cycles, the SPI borrows GSSCLK and GSSIN."""

import micropython
from machine import Pin, SoftSPI, disable_irq, enable_irq, mem32
from micropython import const

from .._core.pins import number, spi_settings
from .refresh import Cycles

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .._core.engine import Bus
    from .._core.pins import Pins

    Buffer = bytes | bytearray


class Stream(Cycles):
    def __init__(self, hz: float, pins: "Pins", chips: int, spi: "Bus", bits: int) -> None:
        super().__init__(hz, bits, pins.blank, pins.gssclk, pins.xgslat)
        self.spi = spi
        self._pins = pins
        self._packet = bytearray(1 + 24 * chips)  # The first clock after XGSLAT loads the status.
        self.payload = memoryview(self._packet)[1:]

    def start(self) -> None:
        soc, clock, data = self.soc, self._pins.gssclk, self._pins.gssin
        self._clock_pad = soc.out_sel + 4 * number(clock)
        self._data_pad = soc.out_sel + 4 * number(data)
        self._gpio = self._clock_out = self._data_out = mem32[self._data_pad]
        settings = spi_settings(self.spi)
        self.signal = soc.spi[settings["id"] - 1] if "id" in settings else 0
        if self.signal:
            driven = soc.invert << 1  # OEN_SEL: the pads stay driven, whatever the SPI does.
            self._clock_out = self.signal | driven
            self._data_out = (self.signal + 2) | driven
        else:  # A SoftSPI has no signals to borrow, so a second one does the job.
            miso = self._pins.gssout or Pin(settings["miso"])
            self.spi = SoftSPI(settings["baudrate"], sck=clock, mosi=data, miso=miso)
        super().start()
        self._ledc = mem32[self._clock_pad]
        # On most chips an address is a long integer, so each sum would allocate.
        group = range(self._channel // 8 * 8, min(self._channel // 8 * 8 + 8, soc.channels))
        self._neighbours = [soc.ledc + 0x14 * other for other in group if other != self._channel]
        self._setting = mem32[soc.ledc + 0x14 * self._channel] & 7  # On, and with which timer

    def latch(self) -> None:
        self.transfer(self._packet, None, None)

    # Native, so that Ctrl-C cannot leave the pads routed to the SPI.
    @micropython.native
    def transfer(
        self, packet: "Buffer", before: "bytearray | None", after: "bytearray | None"
    ) -> None:
        """Shift and latch in the dark. If given, read into `before` meanwhile and `after` later."""
        # A cycle that starts late stays whole only if its timer restarts, which must be ours alone.
        restart = not self.dark
        for neighbour in self._neighbours:
            if mem32[neighbour] & 7 == self._setting:
                restart = False
        if not self.dark:
            self._in_blank(self._held, None)
        self.run_clock(False)
        try:
            mem32[self._clock_pad] = self._clock_out
            mem32[self._data_pad] = self._data_out
            if before is None:
                self.spi.write(packet)
            else:
                self.spi.write_readinto(packet, before)
            self.strobe(1)
            self.strobe(0)
            if after is not None:
                self.spi.readinto(after)
        finally:
            mem32[self._data_pad] = self._gpio
            mem32[self._clock_pad] = self._ledc
            self.run_clock(True)
            registers, timer, pad = mem32, self._timer, self._pad
            conf, routing = registers[timer], self._held if self.dark else self._running
            reset = conf | (1 << (self.soc.divider + 19))
            state = disable_irq()
            if restart:
                registers[timer] = reset
            registers[pad] = routing  # Before the cycle starts, so that it loses no clock
            if restart:
                registers[timer] = conf
            enable_irq(state)
