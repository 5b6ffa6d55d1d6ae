"""The RP2's SPI block, a PL022: rp2040py's registers and FIFOs, with a waveform on the pins."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, cast

from rp2040py.peripherals import spi as pl022

if TYPE_CHECKING:
    from .rp2040 import Rp2040


class Spi(pl022.RPSPI):
    def __init__(self, chip: "Rp2040", index: int, base: int, tx_request: int) -> None:
        requests = pl022.ISPIDMAChannels(rx=cast(Any, tx_request + 1), tx=cast(Any, tx_request))
        super().__init__(chip.mcu, f"SPI{index}", chip.mcu.spi[index].irq, requests)
        self._chip, self._index = chip, index
        self._alarm = chip.mcu.clock.create_alarm(self._step)
        self.on_transmit = self._begin
        chip.mcu.spi[index] = chip.mcu.peripherals[base >> 12] = self

    @property
    def shifting(self) -> bool:
        return self._busy

    def reset(self) -> None:
        self._alarm.cancel()
        if self._busy:
            self._chip.breadboard.catch_up()
            self._chip.breadboard.lagging.pop(self._port, None)
            for pin in self._port.sck:
                self._chip.breadboard.drive(pin, 0, self._chip.mcu.clock.nanos)
        super().reset()

    def write_uint32(self, offset: int, value: int) -> None:
        super().write_uint32(offset, value)
        if offset in (pl022.SSPCR1, pl022.SSPDMACR):
            self._do_tx()
            self._fifos_updated()

    # rp2040py's block shifts, and asks for DMA, whether or not these are enabled.

    def _do_tx(self) -> None:
        if self.enabled:
            super()._do_tx()

    def _update_dma_tx(self) -> None:
        self._request(self.dreq.tx, self._dma_control & pl022.TXDMAE and not self.tx_fifo.full)

    def _update_dma_rx(self) -> None:
        self._request(self.dreq.rx, self._dma_control & pl022.RXDMAE and not self.rx_fifo.empty)

    def _request(self, number: int, wanted: object) -> None:
        (self.rp2040.dma.set_dreq if wanted else self.rp2040.dma.clear_dreq)(number)

    def _begin(self, byte: int) -> None:
        polarity, phase = bool(self._control0 & pl022.SPO), bool(self._control0 & pl022.SPH)
        self._port = self._chip.spi_port(self._index, self.clock_frequency, polarity, phase)
        byte_ns = 2 * self._port.half_ns * (8 + self._port.gap_bits)
        self.ends_ns: float = self._chip.mcu.clock.nanos + byte_ns  # Of this byte
        self._waits = self._shift(byte)
        self._step()

    def _shift(self, byte: int) -> Iterator[float]:
        """The datasheet does not say when a byte enters the RX FIFO. Here it is the earliest
        moment: as its last bit is sampled, half a bit before the clock comes to rest."""
        read = yield from self._port.shift(byte)
        if self.rx_fifo.full:
            self._int_raw |= pl022.SSPRORINTR
        else:
            self.rx_fifo.push(read)
        self._fifos_updated()
        yield from self._port.rest()

    def _step(self) -> None:
        wait = next(self._waits, None)
        if wait is None:
            self._busy = False
            self._do_tx()
        else:
            self._alarm.schedule(wait)
