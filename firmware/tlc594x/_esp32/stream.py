"""The TLC5942's refresh engine on ESP32: between two cycles, the SPI borrows GSSCLK and GSSIN."""

import micropython
from machine import Pin, SoftSPI, disable_irq, enable_irq, mem32

from .._core.pins import number, spi_settings
from .refresh import Cycles

if False:
    from .._core.engine import Bus
    from .._core.pins import Pins

    Buffer = bytes | bytearray | memoryview


class Stream(Cycles):
    def __init__(self, hz: float, pins: "Pins", chips: int, spi: "Bus", bits: int) -> None:
        super().__init__(hz, bits, pins.blank, pins.gssclk, pins.xgslat)
        self._spi = spi
        self._pins = pins
        self._packet = bytearray(1 + 24 * chips)  # The first clock after XGSLAT loads the status.
        self.payload = memoryview(self._packet)[1:]

    def start(self) -> None:
        soc, clock, data = self.soc, self._pins.gssclk, self._pins.gssin
        self._clock_pad = soc.out_sel + 4 * number(clock)
        self._data_pad = soc.out_sel + 4 * number(data)
        self._gpio = self._clock_out = self._data_out = mem32[self._data_pad]
        settings = spi_settings(self._spi)
        self._signal = soc.spi[settings["id"] - 1] if "id" in settings else 0
        if self._signal:
            driven = soc.invert << 1  # OEN_SEL: the pads stay driven, whatever the SPI does.
            self._clock_out = self._signal | driven
            self._data_out = (self._signal + 2) | driven
        else:  # A SoftSPI has no signals to borrow, so a second one does the job.
            miso = self._pins.gssout or Pin(settings["miso"])
            self._spi = SoftSPI(settings["baudrate"], sck=clock, mosi=data, miso=miso)
        super().start()
        self._ledc = mem32[self._clock_pad]

    def latch(self) -> None:
        self.transfer(self._packet, None, None)

    @micropython.native  # Ctrl-C cannot leave the pads with the SPI.
    def transfer(
        self, packet: "Buffer", before: "memoryview | None", after: "memoryview | None"
    ) -> None:
        """Shift and latch in the dark. If given, read into `before` meanwhile and `after` later."""
        # A cycle that starts late stays whole only if its timer restarts, which must be ours alone.
        restart = not self.dark
        for channel in range(self.soc.channels):
            if channel != self._channel and self.timer_of(channel) == self._timer:
                restart = False
        if not self.dark:
            self._in_blank(self._held, None)
        self.run_clock(False)
        try:
            mem32[self._clock_pad] = self._clock_out
            mem32[self._data_pad] = self._data_out
            if before is None:
                self._spi.write(packet)
            else:
                self._spi.write_readinto(packet, before)
            self.strobe(1)
            self.strobe(0)
            if after is not None:
                self._spi.readinto(after)
        finally:
            mem32[self._data_pad] = self._gpio
            mem32[self._clock_pad] = self._ledc
            self.run_clock(True)
            conf = mem32[self._timer]
            reset = conf | (1 << (self.soc.divider + 19))
            state = disable_irq()
            if restart:
                mem32[self._timer] = reset
                mem32[self._timer] = conf
            self.blank(self.dark)
            enable_irq(state)

    def exchange(self, gssout: Pin, marker: bytes, extra: int) -> bytearray:
        packet = b"\0" + marker + bytes(self.payload)
        echo = bytearray(len(packet) + extra)
        parts = memoryview(echo)[: len(packet)], memoryview(echo)[len(packet) :]
        if not self._signal:  # Its own SoftSPI reads GSSOUT anyway.
            self.transfer(packet, *parts)
            return echo[1:]
        miso = self.soc.in_sel + 4 * (self._signal + 1)
        usual = mem32[miso]
        try:
            mem32[miso] = number(gssout) | self.soc.via_matrix
            self.transfer(packet, *parts)
        finally:
            mem32[miso] = usual
        return echo[1:]
