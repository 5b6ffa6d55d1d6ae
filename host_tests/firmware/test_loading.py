"""What is loaded when, and how much stack a call needs: the second core has little of it."""

import pytest

from rig import FAMILIES, Rig, pico_with_driver

families = pytest.mark.parametrize("part", FAMILIES)

EXTRAS = """
from tlc594x.fades import Fades
from tlc594x.pixels import Pixels
pixels, fades = Pixels(leds, width=5), Fades(leds)
colour_fades = Fades(pixels)
"""
EVERYDAY = [
    "leds.load([7] * 32); leds.write()",
    "leds.load(range(32)); leds.write(False)",
    "leds[2:4] = b'ab'; leds[0] = leds[1:3][0]; leds.fill(9)",
    "leds.dot_correction[0] ^= 1; leds.write()",
    "leds.dot_correction = [5] * 32; leds.write()",
    "leds.blank(); leds.unblank()",
    "pixels.fill((1, 2, 3)); pixels[1, 1] = pixels[0]; pixels.brightness = 0.5; pixels.write()",
    "pixels[::2] = [0xFF4000] * 5; colour_fades.start(0, 9, 9); colour_fades.update()",
    "fades.start([1, 2], [5, 6], 9); fades.update(); fades.cancel()",
]
# Runs a call with as much stack left as a thread of `size` bytes has. MicroPython's limit is the
# size less its margin, as on the main stack.
WITH_STACK = """
import micropython
def _deepest():
    try:
        return _deepest()
    except RuntimeError:
        return micropython.stack_use()
_limit = _deepest()
def with_stack(size, call):
    if _limit - micropython.stack_use() > size - 512:
        return with_stack(size, call)
    call()
"""


@families
def test_everyday_calls_import_nothing(rig, part):
    rig.start(part, refresh_hz=2400)
    rig.exec(EXTRAS + "import sys; before = set(sys.modules)")
    rig.exec("\n".join(EVERYDAY))
    assert rig.eval("sorted(set(sys.modules) - before)") == []


@families
@pytest.mark.only("pico")
def test_everyday_calls_fit_a_threads_default_stack(rig, part):
    chain = rig.start(part, refresh_hz=2400)
    rig.exec(EXTRAS + WITH_STACK)
    for call in EVERYDAY:
        rig.exec(f"def helper(): {call}\nwith_stack(4096, lambda: helper())")
    rig.exec("leds.write()")
    assert list(chain.gs) == rig.eval("list(leds)")


def test_a_late_load_asks_for_more_stack_rather_than_overrun_it(version):
    rig = Rig(pico_with_driver(version))
    rig.start(refresh_hz=2400)
    rig.exec(WITH_STACK)
    assert "_thread.stack_size(8192)" in rig.error("with_stack(2000, leds.status)")
    assert rig.eval("leds.status().overheated") == []


@pytest.mark.only("esp32")
def test_a_load_that_finds_no_room_says_what_to_do(rig):
    rig.exec("from tlc594x._core import Loading")
    assert "before the network" in rig.error("with Loading(): raise MemoryError")
