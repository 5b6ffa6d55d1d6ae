"""The MODE family's part in diagnostics on ESP32: a latch in mid-cycle."""

from time import sleep_us, ticks_diff, ticks_us

import micropython
from machine import mem32
from micropython import const

from .facts import expect

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .refresh import Refresh


@micropython.native  # The sooner it reads, the dimmer the LEDs that it can judge.
def sense(engine: "Refresh", first: bytearray) -> int:
    """As in _rp2/sense.py."""
    # Locals, since each look-up would delay the latch or the read
    registers, counter, now = mem32, engine.counter, ticks_us
    xlat, read = engine.strobe, engine.spi.readinto
    # The first clock, and 2 us for the LED flags to become valid
    valid = (engine.step + 160) * engine.counts // (80 * engine.period_us) + 2
    asked = start = now()
    last = registers[counter]
    wrapped = False
    while not (wrapped and last >= valid):
        before, count = now(), registers[counter]
        wrapped = wrapped or count < last
        if not wrapped:
            start = before
        if count != last:
            asked = before
        elif ticks_diff(before, asked) > engine.period_us:
            sleep_us(20)
            expect(registers[counter] != last, "BLANK's timer does not count")
        last = count
    xlat(1)
    xlat(0)
    read(first)
    return ticks_diff(now(), start)
