"""Servos: the pulse is the time that the output is off."""

import pytest


def test_pulse_widths_on_the_pins(rig):
    chain = rig.start(chips=1, refresh_hz=50)
    rig.exec("""
from tlc594x.servo import Servo
a, b, c = Servo(leds, 0), Servo(leds, 1, min_us=500, max_us=2500, degrees=270), Servo(leds, 2)
a.pulse_us, b.angle, c.angle = 1234, 270, 90
c.pulse_us = None
leds.write()
""")
    first, second = rig.cycles(chain, 2)
    off_us = [(second.start_ns - first.start_ns - on_ns) / 1000 for on_ns in first.on_ns]
    assert off_us[:2] == pytest.approx([1234, 2500], abs=2.6)  # Half a clock
    assert first.on_ns[2] == 0
    assert rig.eval("(a.pulse_us, b.angle, c.angle)") == (
        pytest.approx(off_us[0], abs=0.2),
        pytest.approx(270, abs=0.4),
        None,
    )
    rig.exec("b.angle = None")
    assert rig.eval("(b.angle, leds[1])") == (None, 0)
    assert "angle must be 0..180, not 181" in rig.error("a.angle = 181")
    assert "pulse_us must be 1000..2000, not 999" in rig.error("a.pulse_us = 999")


@pytest.mark.only("sim", "pico")
@pytest.mark.parametrize(("hz", "options"), [(1000, ""), (300, ""), (600, "max_hz=999")])
def test_a_rate_that_cannot_drive_a_servo(rig, hz, options):
    rig.start(chips=1, refresh_hz=hz)
    error = rig.error(f"from tlc594x.servo import Servo; Servo(leds, 0, {options})")
    assert "cannot drive this servo: construct it with refresh_hz=50" in error
