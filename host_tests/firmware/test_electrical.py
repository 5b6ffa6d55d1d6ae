"""The datasheets' equations against their printed tables."""

import pytest

import unix_port
from tlc594x import electrical


@pytest.mark.parametrize(
    ("ma", "ohms"),
    [(50, 984), (45, 1093), (40, 1230), (35, 1406), (30, 1640), (25, 1968), (20, 2460), (15, 3280),
     (10, 4920), (5, 9840)],
)  # fmt: skip
def test_tlc5942_table_1(ma, ohms):
    assert round(electrical.resistor_ohms("TLC5942", ma)) == ohms
    assert electrical.current_ma("TLC5942", ohms) == pytest.approx(ma, abs=0.02)


@pytest.mark.parametrize(
    ("level", "of_50", "of_5"),
    [(0, 0, 0), (1, 0.4, 0.04), (2, 0.8, 0.08), (125, 49.2, 4.92), (126, 49.6, 4.96), (127, 50, 5)],
)
def test_tlc5942_table_2(level, of_50, of_5):
    assert round(electrical.current_ma("TLC5942", 984, level), 1) == of_50
    assert round(electrical.current_ma("TLC5942", 9840, level), 2) == of_5
    assert electrical.dot_correction("TLC5942", 984, of_50) == level


@pytest.mark.parametrize("chip", ["TLC5940", "TLC5941", "TLC5945", "TLC59401"])
def test_the_640_ohm_row(chip):
    assert round(electrical.current_ma(chip, 640)) == 61
    assert [electrical.supply_ma(chip, ohms) for ohms in (640, 1300, 5000)] == pytest.approx(
        [60, 25, 25]
    )


@pytest.mark.parametrize(
    ("package", "ratings"),
    [
        ("htssop", (3958, 2533, 2058)),
        ("htssop-unsoldered", (2026, 1296, 1053)),
        ("qfn", (3482, 2228, 1811)),
        ("pdip", (2456, 1572, 1277)),
    ],
)
def test_dissipation_ratings(package, ratings):
    found = [electrical.power_rating_mw(package, celsius) for celsius in (0, 70, 85)]
    assert found == pytest.approx(ratings, abs=1)


@pytest.mark.parametrize(
    ("chip", "hz", "level"),
    [("TLC5941", 11e6, 1), ("TLC5941", 11.2e6, 2), ("TLC59401", 30e6, 3), ("TLC5945", 30e6, 1)],
)
def test_lowest_level(chip, hz, level):
    assert electrical.lowest_level(chip, hz) == level


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("resistor_ohms('TLC5941', 81)", "5..80, not 81"),
        ("resistor_ohms('TLC59401', 120)", "5..80, not 120"),
        ("current_ma('TLC5942', 900)", "984..9840, not 900"),
        ("current_ma('TLC5941', 2000, 64)", "0..63, not 64"),
        ("dot_correction('TLC5942', 4920, 11)", "0..10, not 11"),
        ("current_ma('TLC5947', 2000)", "not 'TLC5947'"),
        ("power_rating_mw('bga')", "not 'bga'"),
    ],
)
def test_nothing_is_clamped(call, message):
    with pytest.raises(ValueError, match=message):
        eval(call, vars(electrical))


@pytest.mark.only("sim", "pico")
def test_dissipation_of_the_present_frame(rig):
    rig.start("TLC5942")
    rig.exec("from tlc594x import electrical; leds[:8] = [4095] * 8; leds.dot_correction[0] = 0")
    idle = 3.3 * 50
    assert rig.eval("electrical.dissipation_mw(leds, 1000, 2)") == pytest.approx(
        [idle + 7 * 2 * 49.2, idle], rel=1e-5
    )


def test_on_micropython():
    source = "from tlc594x import electrical as e\nclass TLC5941: pass\nclass Mine(TLC5941): pass\n"
    source += "print((round(e.resistor_ohms(Mine(), 20)), e.dot_correction(TLC5941, 1953, 10.2)))"
    assert unix_port.evaluate(source) == (1953, 32)
