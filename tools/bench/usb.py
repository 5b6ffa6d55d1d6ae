"""Frames a second over USB serial, from a sender that is always ahead of the board."""

import io
from collections.abc import Iterator

from tlc594x_host.sim.emulator.pico import EmulatedPico

_FRAMES = 4
# From the first byte's arrival to the hand-over of the last frame, whose levels are its number
_PROGRAM = """
import select, sys, tlc594x.receive
def usb_rate(leds, protocol, frames):
    rx = getattr(tlc594x.receive, protocol)(leds, gamma=1)
    rx.poll()
    gc.collect()
    line = select.poll()
    line.register(sys.stdin, select.POLLIN)
    print("ready")
    line.poll()
    start = ticks_us()
    while leds[0] >> 4 < frames:
        rx.poll()
    rate = frames * 1e6 / ticks_diff(ticks_us(), start)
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
