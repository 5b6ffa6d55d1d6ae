"""Frames a second through connect(), in the emulated Pico's time."""

from collections.abc import Iterator
from unittest.mock import patch

from tlc594x_host import connect
from tlc594x_host.sim.emulator.pico import EmulatedPico

_FRAMES = 3
_USB_FRAME_NS = 1e6


class _Port:
    """As much of pyserial as connect() uses. What the PC writes waits for the next USB frame."""

    def __init__(self, pico: EmulatedPico) -> None:
        self._pico = pico

    def isOpen(self) -> bool:
        return True

    def close(self) -> None:
        self._pico.leave_raw_repl()

    @property
    def in_waiting(self) -> int:
        return len(self._pico.received)

    def write(self, data: bytes) -> None:
        self._pico.sleep(_USB_FRAME_NS - self._pico.now_ns % _USB_FRAME_NS)
        self._pico.send(data)

    def read(self, count: int) -> bytes:
        self._pico.wait_for(lambda: self.in_waiting >= count, "answer")
        data = bytes(self._pico.received[:count])
        del self._pico.received[:count]
        return data


def from_pc(pico: EmulatedPico) -> Iterator[tuple[str | float, ...]]:
    yield "`connect()`", "Frames a second"
    for chips in 2, 40, 256:
        pico.exec(f"leds = chain({chips}, 1000)")
        with patch("serial.serial_for_url", return_value=_Port(pico)), connect("pico") as leds:
            leds.write()
            start = pico.now_ns
            for _frame in range(_FRAMES):
                leds.write()
            rate = _FRAMES * 1e9 / (pico.now_ns - start)
        pico.exec("leds.deinit(); del leds")
        yield f"`write()`, {16 * chips} channels", rate
