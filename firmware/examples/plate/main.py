"""Gives each well of a 24-well plate the light that schedule.csv asks for, in the meter's unit."""

import binascii
import time

from board import leds

from tlc594x import TLC5941, calibration

SAVE_S = 10  # After a power cut, up to this much of the schedule is repeated.
WELLS = [row + column for row in "ABCD" for column in "123456"]  # In the order of the channels
COLUMNS, TIMES = "well,from_s,to_s,first_dose,last_dose,on_s,period_s", (1, 2, 5, 6)

light = calibration.light(TLC5941) or [None] * 24  # What each LED gives at 4095
with open("schedule.csv", "rb") as file:
    text = file.read()
header, *lines = text.decode().splitlines()
if not header.endswith(COLUMNS):
    raise ValueError(f"schedule.csv must begin with {COLUMNS}")
steps = []
for line in [line for line in lines if line.strip(", ")]:
    cells = line.split(",")
    if len(cells) != 7 or cells[0] not in WELLS or not all(cells[i].isdigit() for i in TIMES):
        raise ValueError(f"{line}: give a well from A1 to D6, two doses, and whole seconds")
    channel, first, last = WELLS.index(cells[0]), float(cells[3]), float(cells[4])
    start, end, on, period = [int(cells[i]) for i in TIMES]
    if not light[channel] or not 0 <= min(first, last) <= max(first, last) <= light[channel]:
        raise ValueError(f"{line}: by its calibration, this well gives up to {light[channel]}")
    steps.append((channel, start, end, first, last, on, max(1, period)))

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
