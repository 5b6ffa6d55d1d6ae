"""Gives each well of a 24-well plate the light that schedule.csv asks for, in the meter's unit."""

import binascii
import time

from board import leds

from tlc594x import TLC5941, calibration

SAVE_S = 10  # After a power cut, up to this much of the schedule is repeated.

light = calibration.light(TLC5941)  # What each LED gives at 4095, from `tlc594x calibrate`
with open("schedule.csv", "rb") as file:
    text = file.read()
steps = []
for line in text.decode().split("\n")[1:]:
    if line.strip(", \r"):
        well, *numbers = line.split(",")
        channel = 6 * "ABCD".index(well[0]) + "123456".index(well[1:])
        start, end, first, last, on, period = map(float, numbers)
        if not 0 <= min(first, last) <= max(first, last) <= (light[channel] or 0):
            raise ValueError(f"{well} can give 0 to {light[channel]}")
        steps.append((channel, start, end, first, last, on, period))

progress = f"done-{binascii.crc32(text)}.txt"  # Another schedule starts from its beginning.
with open(progress, "a"), open(progress) as file:
    now = int(file.read() or 0)  # In seconds
last_s, due = max(step[2] for step in steps), time.ticks_ms()

with leds:  # The plate goes dark at the end, and after a crash.
    while now < last_s:
        leds.fill(0)
        for channel, start, end, first, last, on, period in steps:
            if start <= now < end and (now - start) % period < on:
                dose = first + (last - first) * (now - start) / (end - start)
                leds[channel] = round(4095 * dose / light[channel])
        leds.write()
        now, due = now + 1, time.ticks_add(due, 1000)
        time.sleep_ms(time.ticks_diff(due, time.ticks_ms()))
        if now % SAVE_S == 0 or now >= last_s:
            with open(progress, "w") as file:  # The old count holds until this file is closed.
                file.write(str(now))
print("Done. To run it again, delete", progress)
