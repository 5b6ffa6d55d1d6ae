"""Whatever takes a chain refuses something else, before it could write to the wrong memory."""

import pytest

pytestmark = pytest.mark.only("sim", "pico")


def test_a_target_of_the_wrong_kind_is_refused(rig):
    rig.start(refresh_hz=50)
    rig.exec("""
from tlc594x.fades import Fades
from tlc594x.pixels import Pixels
from tlc594x.receive import Adalight
from tlc594x.servo import Servo
class Strip:
    bpp, buf = 3, bytearray(30)
    def __len__(self):
        return 30
pixels, strip, dc = Pixels(leds), Strip(), leds.dot_correction
""")
    for call in "Fades(%s)", "Pixels(%s)", "Servo(%s, 0)", "Adalight(%s)":
        wrong = ["strip", "dc", "[0] * 16", "None", "tlc594x.TLC5941"]
        for target in wrong + ["pixels"] * call.startswith(("Pixels", "Servo")):
            error = rig.error(call % target)
            assert error.startswith("TypeError") and "a chain" in error, (call, target)


def test_a_servo_refuses_a_matrix(rig):
    rig.exec("from tlc594x.matrix import Matrix; from tlc594x.servo import Servo")
    rig.exec(
        "m = Matrix(tlc594x.TLC5941, sclk=2, sin=3, gsclk=6, blank=7, xlat=8, mode=9, rows=[10])"
    )
    assert rig.error("Servo(m, 0, max_hz=1000)") == "TypeError: Servo takes a chain, not Matrix"
