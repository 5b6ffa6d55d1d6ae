"""A battery lamp that is awake for a moment, and then sleeps for ten minutes."""

import time

from tlc594x.sleep import deepsleep

leds.fill(800)
leds.write()
print("awake")
time.sleep_ms(300)
deepsleep(600_000)
