"""Before MicroPython 1.27, DMA runs on through a soft reset. This stops what was ours."""

import micropython

from .dma import RX_REQUEST, SPI_BASES, SPI_REQUESTS, SPI_STATUS, halt, tx_request, unclaimed


@micropython.native  # A callback must not come while this holds every free channel.
def stop(machines: range) -> None:
    """Ours are paced by our `machines`, or feed an SPI: only ours write to its status."""
    requests, stale, feeders = list(map(tx_request, machines)), [], []
    free = unclaimed()
    for dma in free:
        fields = dma.unpack_ctrl(dma.ctrl)
        request = fields["treq_sel"]
        if fields["enable"] and (
            request & ~RX_REQUEST in requests or dma.write - SPI_STATUS in SPI_BASES
        ):
            stale += [dma.channel, fields["chain_to"]]
            if request in SPI_REQUESTS:
                feeders.append(request - 1)
    ours = []
    for dma in free:
        if dma.channel in stale or dma.unpack_ctrl(dma.ctrl)["treq_sel"] in feeders:
            ours.append(dma)
    halt(ours, keep=True)
    for dma in free:
        dma.close()
