"""The datasheets' equations against their printed tables, and `tlc594x design`."""

import json

import pytest

import unix_port
from tlc594x import electrical
from tlc594x_host.cli import main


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


@pytest.fixture
def design(capsys):
    def run(options):
        status = main(["design", "--json", *options.split()])
        return status, json.loads(capsys.readouterr().out)

    return run


def test_a_sound_design(design, capsys):
    status, result = design(
        "--chip TLC5941 --current-ma 20 --chips 40 --refresh-hz 5000 --ambient 70"
    )
    assert (status, result.pop("warnings"), result.pop("errors"), result.pop("chip")) == (
        0,
        [],
        [],
        "TLC5941",
    )
    ma = 31.5 * 1240 / 1960
    assert result == pytest.approx(
        {
            **{"resistor_ohms": 1953, "standard_ohms": 1960, "current_ma": ma, "headroom_v": 2},
            **{"dissipation_mw": 3.3 * 25 + 16 * 2 * ma, "rating_mw": 2532.85},
            **{"led_supply_ma": 640 * ma, "vcc_supply_ma": 1000, "gsclk_hz": 20.48e6},
            **{"max_sclk_hz": 28571428.6, "max_frame_hz": 2500, "lowest_level": 2},
        }
    )
    assert main(["design", "--chip", "tlc5941", "--current-ma", "20", "--series", "e24"]) == 0
    assert "2000 ohm (E24) gives 19.53 mA" in capsys.readouterr().out


@pytest.mark.parametrize(("ma", "ohms"), [(50, 1000), (5, 9760)])
def test_the_standard_resistor_stays_within_the_chips_range(design, ma, ohms):
    assert design(f"--chip TLC5942 --current-ma {ma}")[1]["standard_ohms"] == ohms


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--vled 3.3 --vf 3", 0, "0.3 V of headroom"),
        ("--vcc 5", 0, "inputs need 4 V"),
        ("--chip TLC59401 --current-ma 100 --vcc 5 --vf 4", 0, "level shifters"),
        ("--chip TLC59401 --current-ma 100", 1, "5..80 mA at VCC 3.3 V"),
        ("--current-ma 4", 1, "--current-ma is 4"),
        ("--vled 12 --package pdip", 1, "its package sheds 2456 mW"),
        ("--vled 18 --vf 17", 1, "0..17 V"),
        ("--vf 5", 1, "below --vled"),
        ("--vcc 6", 1, "3..5.5 V"),
        ("--ambient 90", 1, "-40..85 C"),
        ("--refresh-hz 8000", 1, "1..7324 Hz"),
        ("--chip TLC5945 --package pdip", 1, "not pdip"),
    ],
)
def test_warnings_and_errors(design, options, status, message):
    found, result = design(f"--chip TLC5941 --current-ma 20 {options}")
    assert found == status
    (text,) = result["errors" if status else "warnings"]
    assert message in text
