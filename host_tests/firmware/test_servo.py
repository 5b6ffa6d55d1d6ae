"""Servos: the pulse is the time that the output is off."""

import random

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


@pytest.mark.parametrize("name", ["pulse_us", "angle"])
def test_what_is_read_back_can_be_written(rig, name):
    rig.start(chips=1, refresh_hz=50)
    rig.exec(f"""
from tlc594x.servo import Servo
def there_and_back(name, value):
    setattr(servo, name, value)
    level, read = leds[0], servo.{name}
    leds[0] = 0
    servo.{name} = read
    return level, leds[0]
""")
    period_us, step_us = rig.eval("(1e6 / leds.refresh_hz, 1e6 / leds.clock_hz)")
    rng = random.Random(45)
    for _ in range(30):
        low, degrees = round(rng.uniform(400, 1400), rng.randrange(3)), rng.randint(1, 360)
        between_levels = period_us - (rng.randrange(3450, 3750) + 0.5) * step_us
        high = rng.choice([rng.randint(1500, 2600), between_levels])
        rig.exec(f"servo = Servo(leds, 0, min_us={low}, max_us={high}, degrees={degrees})")
        settings = [("pulse_us", width) for width in (low, rng.uniform(low, high), high)]
        settings += [("angle", angle) for angle in (0, rng.uniform(0, degrees), degrees)]
        for first, second in rig.eval(f"[there_and_back(*each) for each in {settings}]"):
            assert first == second, settings
        least, most = (low, high) if name == "pulse_us" else (0, degrees)
        for beyond in least - 0.01, most + 0.01:
            assert f"{name} must be" in rig.error(f"servo.{name} = {beyond}")


def test_a_level_beyond_an_end_stop_reads_as_its_real_width(rig):
    rig.start(chips=1, refresh_hz=50)
    rig.exec("from tlc594x.servo import Servo; servo = Servo(leds, 0)")
    rig.exec("servo.angle = 0; leds[0] += 1")
    assert 992 < rig.eval("servo.pulse_us") < 998
    rig.exec("servo.angle = 180; leds[0] -= 1")
    assert 2002 < rig.eval("servo.pulse_us") < 2008


@pytest.mark.only("sim", "pico")
@pytest.mark.parametrize(("hz", "options"), [(1000, ""), (300, ""), (600, "max_hz=999")])
def test_a_rate_that_cannot_drive_a_servo(rig, hz, options):
    rig.start(chips=1, refresh_hz=hz)
    error = rig.error(f"from tlc594x.servo import Servo; Servo(leds, 0, {options})")
    assert "cannot drive this servo: construct it with refresh_hz=50" in error
