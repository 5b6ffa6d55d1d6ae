"""The MODE family's part in diagnostics on RP2: a latch in mid-cycle."""

from time import sleep_us, ticks_diff, ticks_us

import micropython
from micropython import const

from .refresh import CLOCKS_AT, MORE, PART_BITS, XLAT, Refresh

_TWO_PULSES = const(24)  # Ticks from a command to its second XLAT's end, but for the clocks


@micropython.native  # The sooner it reads, the dimmer the LEDs that it can judge.
def sense(engine: Refresh, first: bytearray) -> int:
    """Pulse XLAT with the outputs on, then read one byte into `first` as soon as possible.

    Return microseconds that cover all the time from the start of that cycle to the byte's end.
    """
    lead = 4 + engine.freq // 1_000_000  # Clocks: 2 us for the LED flags to become valid
    after = XLAT | (engine.clocks - 1 - lead) << CLOCKS_AT
    command = (lead - 1) << CLOCKS_AT | MORE | after << PART_BITS
    pause_us = (2 * lead + _TWO_PULSES) * 1_000_000 // engine.freq + 2
    patience_us = 1000 * engine.patience_ms
    busy, read, now = engine.sm.tx_fifo, engine.spi.readinto, ticks_us
    start = before = asked = now()
    engine.sm.put(command)
    while busy():
        start, before = before, now()
        if ticks_diff(start, asked) > patience_us:
            engine.wait()
    sleep_us(pause_us)
    read(first)
    return ticks_diff(now(), start)
