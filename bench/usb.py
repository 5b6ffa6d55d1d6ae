"""Frames a second over USB serial, from a sender that is always ahead of the board."""

import io
from collections.abc import Iterator

from tlc594x_host.sim.emulator.pico import EmulatedPico

_FRAMES = 10  # So many that what a poll() reads beyond the first weighs little
# The first frame starts the clock. Each later one counts, whether it is written or skipped.
_PROGRAM = """
import tlc594x.receive
def usb_rate(leds, protocol, frames):
    rx = getattr(tlc594x.receive, protocol)(leds, gamma=1)
    rx.poll()
    gc.collect()
    print("ready")
    while not rx.poll():
        pass
    start, first = ticks_us(), leds[0] >> 4
    while leds[0] >> 4 < frames:
        rx.poll()
    rate = (frames - first) * 1e6 / ticks_diff(ticks_us(), start)
    rx.close()
    leds.deinit()
    return rate
"""


def _enttec(levels: bytes) -> bytes:
    return b"\x7e\x06" + (len(levels) + 1).to_bytes(2, "little") + b"\0" + levels + b"\xe7"


def _adalight(levels: bytes) -> bytes:
    high, low = divmod(len(levels) // 3 - 1, 256)
    return b"Ada" + bytes((high, low, high ^ low ^ 0x55)) + levels


def usb(pico: EmulatedPico, _: str) -> Iterator[tuple[str | float, ...]]:
    yield "Over USB serial", "Frames a second", "kB a second"
    pico.exec(_PROGRAM)
    for protocol, frame, chips in (("Enttec", _enttec, 32), ("Adalight", _adalight, 39)):
        frames = [frame(bytes([n]) * 16 * chips) for n in range(1, _FRAMES + 1)]
        pico.start(f"print(usb_rate(chain({chips}), {protocol!r}, {len(frames)}))")
        pico.read_until(b"ready\r\n")
        pico.send(b"".join(frames))
        pico.finish(printed := io.StringIO())
        rate = float(printed.getvalue())
        yield f"`{protocol}`, {16 * chips} channels", rate, rate * len(frames[0]) / 1000
    pico.exec("del usb_rate; gc.collect()")
