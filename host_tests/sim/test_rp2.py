"""The RP2 stand-ins sleep as the real port does."""

import pytest

from rig import edges, widths

pytestmark = pytest.mark.only("sim", "pico")


def test_lightsleep_freezes_the_pins(rig):
    rig.start()
    clock = edges(rig, 6)
    try:
        rig.exec("machine.lightsleep(20)")
    finally:
        rig.exec("machine.freq(125_000_000)")
    rig.run(0.01)
    assert max(widths(clock, 0) + widths(clock, 1)) == pytest.approx(20e6, rel=0.1)
    assert widths(clock, 1)[-1] == pytest.approx(120)


def test_lightsleep_resets_the_clocks_behind_the_spis_back(rig):
    def measured_mhz():
        clock = edges(rig, 2)
        rig.exec("spi.write(b'x')")
        return 500 / min(widths(clock, 1))

    rig.exec("machine.freq(96_000_000); spi = SPI(0, 8_000_000, sck=Pin(2), mosi=Pin(3))")
    try:
        assert measured_mhz() == pytest.approx(8)
        rig.exec("machine.lightsleep(5)")
        assert rig.eval("machine.freq()") == 125_000_000
        assert "baudrate=8000000" in rig.eval("repr(spi)")
        assert measured_mhz() == pytest.approx(125 / 6)
        rig.exec("spi.init(baudrate=8_000_000)")
        assert measured_mhz() == pytest.approx(125 / 16)
    finally:
        rig.exec("machine.freq(125_000_000)")
    assert measured_mhz() == pytest.approx(48 / 16)


@pytest.mark.only("sim")
def test_deepsleep_freezes_the_leds_and_then_resets(rig):
    chain = rig.start()
    rig.exec("leds.fill(4095); leds.write(); time.sleep_us(300)")
    with pytest.raises(SystemExit):
        rig.exec("machine.deepsleep(50)")
    assert chain.cycles[-1].on_ns[0] > 50e6
    assert rig.breadboard.driven[7] is None
