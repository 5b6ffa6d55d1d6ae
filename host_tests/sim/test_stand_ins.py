"""The stand-ins against the real MicroPython."""

import pytest

import unix_port
from rig import pico_with_driver
from tlc594x_host.sim.breadboard import Breadboard
from tlc594x_host.sim.rp2.port import Rp2Simulator


def test_the_stand_in_assembler_agrees_with_the_real_one(version):
    source = """
from tlc594x._rp2 import probe, refresh, scan, stream
for module in (probe, refresh, scan, stream):
    for name, p in sorted(module.__dict__.items()):
        if isinstance(p, list) and len(p) > 7:
            print(name, list(p[0]), p[-5:])
"""
    real = pico_with_driver(version).exec(source)
    assert "_refresh" in real
    assert Rp2Simulator(Breadboard()).exec(source) == real


@pytest.mark.parametrize("layout", range(7))
def test_the_stand_in_framebuf_agrees_with_the_real_one(layout):
    source = f"""
import framebuf
data = bytearray(13 * 16 * 2)
f = framebuf.FrameBuffer(data, 13, 11, {layout})
f.fill(1); f.rect(1, 1, 9, 7, 0); f.fill_rect(10, 8, 9, 9, 2); f.hline(-2, 3, 6, 0xFFFF)
f.vline(5, 2, 4, 0); f.line(0, 10, 10, 0, 3); f.line(2, 9, 5, 10, 0); f.scroll(2, -1)
f.blit(framebuf.FrameBuffer(bytearray(b"\\x00\\x01\\x01\\x00"), 2, 2, framebuf.GS8), 11, 3, 1)
print((bytes(data), f.pixel(1, 2), f.pixel(13, 0)))
"""
    assert Rp2Simulator(Breadboard()).exec(source) == f"{unix_port.evaluate(source)}\n"
