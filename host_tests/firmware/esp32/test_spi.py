"""Where the ESP32's machine.SPI hangs, or gives a stray clock edge."""

import pytest

from firmware.esp32.helpers import esp32, soft_reset
from rig import FAMILIES, edges, pattern
from tlc594x_host.sim.micropython.runtime import Halt

pytestmark = pytest.mark.only("esp32")
families = pytest.mark.parametrize("part", FAMILIES)


def test_the_stand_in_hangs_on_an_unaligned_read_when_the_heap_is_low():
    rig = esp32()
    rig.target.idf_heap_low = True
    rig.exec("spi, view = SPI(1), memoryview(bytearray(12))")
    rig.exec("spi.readinto(view[4:]); spi.readinto(view[1:5])")
    with pytest.raises(Halt):
        rig.exec("spi.readinto(view[2:])")


@families
@pytest.mark.parametrize("chips", [1, 3])
def test_diagnostics_need_none_of_esp_idfs_heap(rig, part, chips):
    rig.target.idf_heap_low = True
    chain = rig.start(part, chips)
    chain.open_leds = {3}
    rig.show([4095] * 16 * chips)
    assert rig.eval("(leds.status().open_leds, leds.self_test().open_leds)") == ([3], [3])


def kill_a_writing_thread(rig, part, queued):
    """A soft reset strikes while the thread waits for its transfer's result, or for the GIL."""
    chain, sim = rig.start(part, 1), rig.target
    spi = sim.eval("leds._spi")

    def strike():
        if (spi._acquired, spi._queued) == (True, queued):
            sim.on_time = lambda: None
            sim.halt("Ctrl-D")

    sim.on_time = strike
    with pytest.raises(Halt):
        rig.exec("import _thread; _thread.start_new_thread(leds.write, ()); time.sleep(1)")
    sim.stop()
    assert not chain.breaches
    soft_reset(rig)
    chain.breaches.clear()  # MicroPython stops GSCLK wherever it is.
    return chain


@families
def test_a_bus_that_a_killed_thread_held_works_again(rig, part):
    chain = kill_a_writing_thread(rig, part, queued=False)
    rig.exec(f"leds = {rig.constructor(part, 1)}")
    rig.show(pattern(16))
    assert rig.shown(chain) == pattern(16)


@families
def test_a_bus_that_cannot_be_freed_brings_a_hard_reset(rig, part):
    chain = kill_a_writing_thread(rig, part, queued=True)
    with pytest.raises(Halt) as halt:
        rig.exec(rig.constructor(part, 1))
    assert "machine.reset()" in halt.value.why and not chain.lit()


def test_no_hard_reset_follows_another():
    rig = esp32()
    rig.wire()
    rig.target.python.modules["machine"].SPI._queued = True
    assert rig.error(rig.constructor()).startswith("OSError: SPI")


@families
def test_a_mode_3_device_finds_the_clock_high(rig, part):
    rig.start(part, 1, shared_bus=True)
    rig.exec("spi = leds._spi; spi.init(polarity=1, phase=1); spi.write(b'x'); leds.write()")
    selected = edges(rig, next(iter(rig.pins(part).values())))
    rig.exec("spi.write(b'x')")
    assert [level for level, _ in selected] == [1] + [0, 1] * 8
