"""The ESP32 stand-ins show the faults of the real port."""

import pytest

from firmware.esp32.helpers import BLANK, LATCH, esp32, watch

pytestmark = pytest.mark.only("esp32")


def test_the_classic_stand_in_loses_the_second_of_two_quick_duties():
    rig = esp32()
    rig.exec("pwm = machine.PWM(Pin(4), freq=100); time.sleep_ms(25)")
    rig.exec("pwm.duty_u16(1024); pwm.duty_u16(2048); time.sleep_ms(25)")
    assert rig.eval("pwm.duty_u16()") == 1024


def test_light_sleep_freezes_the_pwm_or_floats_its_pad(rig):
    chain, sim = rig.start(chips=1, refresh_hz=2000), rig.target
    rig.show([4095] * 16)
    rig.run(0.1)
    blank, clock = watch(rig, BLANK), watch(rig, 6)
    start = sim.now_ns
    rig.exec("machine.lightsleep(20)")
    assert not [time for _, time in blank + clock if 1e4 < time - start < 20e6]
    assert any(level for level, _ in blank) == sim.soc.floats_in_light_sleep
    assert rig.shown(chain) == [4095] * 16
    chain.breaches.clear()  # Pads that float and return keep no timing.


def test_deep_sleep_floats_every_pad_and_ends_the_program(rig):
    chain = rig.start(chips=1, refresh_hz=2000)
    rig.show([4095] * 16)
    rig.exec("leds.deinit()")
    with pytest.raises(SystemExit):
        rig.exec("machine.deepsleep(20)")
    assert {rig.breadboard.driven[pin] for pin in (6, BLANK, LATCH)} == {None}
    assert not chain.lit()


def test_the_c6_divides_40_mhz_for_its_spi():
    assert "baudrate=13333333," in esp32("ESP32C6").eval("repr(SPI(1, 16_000_000))")
