"""The TLC5942's refresh engine on ESP32: between two cycles, the SPI borrows GSSCLK and GSSIN."""

import micropython
from machine import Pin, SoftSPI, disable_irq, enable_irq, mem32

from ._esp32 import Refresh
from ._esp32_pads import number

if False:
    from typing import Any


class Stream(Refresh):
    def __init__(self, hz: float, chips: int, spi: "Any", gssout: "Pin | None") -> None:
        super().__init__(hz)
        self._spi = spi
        self._gssout = gssout
        self._packet = bytearray(1 + 24 * chips)  # The first clock after XGSLAT loads the status.
        self.payload = memoryview(self._packet)[1:]

    def start(self, outputs: "list[Pin]") -> None:
        soc, (_, clock, data, _, _) = self._soc, outputs
        self._clock_pad = soc.out_sel + 4 * number(clock)
        self._data_pad = soc.out_sel + 4 * number(data)
        self._gpio = self._clock_out = self._data_out = mem32[self._data_pad]
        settings = repr(self._spi)
        self._signal = soc.spi[int(settings[7]) - 1] if settings.startswith("SPI(id=") else 0
        if self._signal:  # With OEN_SEL the pads stay driven, whatever the SPI does.
            self._clock_out = self._signal | soc.invert << 1
            self._data_out = self._signal + 2 | soc.invert << 1
        else:  # A SoftSPI has no signals to borrow, so a second one does the job.
            baudrate = int(settings.split("=")[1].split(",")[0])
            miso = self._gssout or Pin(int(settings.split("=")[-1][:-1]))
            self._spi = SoftSPI(baudrate, sck=clock, mosi=data, miso=miso)
        super().start(outputs)
        self._ledc = mem32[self._clock_pad]

    def latch(self) -> None:
        self.transfer(self._packet, None, None)

    @micropython.native  # Ctrl-C cannot leave the pads with the SPI.
    def transfer(self, packet: "Any", before: "Any", after: "Any") -> None:
        """Shift and latch in the dark. If given, read into `before` meanwhile and `after` later."""
        # A cycle that starts late stays whole only if its timer restarts, which must be ours alone.
        restart = not self.dark
        for channel in range(self._soc.channels):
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
            self._strobe(1)
            self._strobe(0)
            if after is not None:
                self._spi.readinto(after)
        finally:
            mem32[self._data_pad] = self._gpio
            mem32[self._clock_pad] = self._ledc
            self.run_clock(True)
            conf = mem32[self._timer]
            reset = conf | 1 << self._soc.divider + 19
            state = disable_irq()
            if restart:
                mem32[self._timer] = reset
                mem32[self._timer] = conf
            self.blank(self.dark)
            enable_irq(state)
