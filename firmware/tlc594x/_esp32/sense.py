"""The MODE family's part in diagnostics on ESP32: a latch in mid-cycle."""

from time import sleep_us, ticks_diff, ticks_us

import micropython
from machine import mem32
from micropython import const

from .facts import expect

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .refresh import Refresh


# Native, so that Ctrl-C cannot leave BLANK low.
@micropython.native
def _sense_in_long_cycle(engine: "Refresh", first: bytearray) -> int:
    """The timer's cycles are too short, so the CPU makes one."""
    engine.blank(True)
    start = ticks_us()
    try:
        engine.hold_lit()
        # Wait for the first clock, 2 us for the LED flags to become valid, and the 5 us that
        # sleep_us() deducts.
        sleep_us(8 + engine.step // 80)
        engine.strobe(1)
        engine.strobe(0)
        engine.spi.readinto(first)
    finally:
        engine.blank(True)  # First, or the end of the timer's BLANK could make a runt pulse.
        engine.blank(False)
    return ticks_diff(ticks_us(), start)


# Native, for speed: an LED can be judged only if it is still on at the read, so the sooner that
# comes, the dimmer the LEDs that can be judged.
@micropython.native
def sense(engine: "Refresh", first: bytearray) -> int:
    """Pulse XLAT with the outputs on, then read a byte. See `Sense` in _core/engine.pyi."""
    if engine.clocks > 1 << engine.bits:
        return _sense_in_long_cycle(engine, first)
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
