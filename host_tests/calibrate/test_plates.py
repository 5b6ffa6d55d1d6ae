"""`tlc594x calibrate` on whole files: wiring, earlier dot correction, and what it shows."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from calibrate.samples import CASES, WIRED
from tlc594x_host.cli import main

CHANNELS = [7, 6, 8, 9, 5, 4, 10, 11, 3, 2, 12, 13, 1, 0, 14, 15]


def wells(template, rows="ABCD", first=1):
    return "".join(
        template.format(r=rows[i // 4], c=i % 4 + first, ch=ch, one=ch + 1, v=100 + 4 * i) + "\n"
        for i, ch in reversed(list(enumerate(CHANNELS)))
    )


def edged(name, rows="ABCD", top=",1,2,3,4\n"):
    return top + "".join(map("{},{}\n".format, rows, (CASES / name).read_text().split()))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    shutil.copytree(CASES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def call(*options, **files):
        """The dot correction, or the refusal."""
        for name, text in files.items():
            Path(name).write_text(text)
        if main(["calibrate", "--chip", "TLC5941", *options]):
            assert not Path("calibration.json").exists()
            return capsys.readouterr().err
        return json.loads(Path("calibration.json").read_text())["dot_correction"]

    return call


@pytest.mark.parametrize(
    ("options", "count", "last"),
    [
        (["temp_and_lux.csv", "--column", "lux"], 16, 42),
        (["chip_and_out.csv"], 32, 48),
        (["meter_log.csv", "--column", "Power (W)"], 16, 55),
        (["meter_log.csv"], 16, 55),
    ],
)
def test_lab_files(run, options, count, last):
    levels = run(*options)
    assert (len(levels), levels[0], levels[-1]) == (count, 63, last)
    assert levels == sorted(levels, reverse=True)


@pytest.mark.parametrize(
    "wiring",
    [
        (CASES / "plate_wiring.csv").read_text(),
        edged("plate_wiring.csv"),
        edged("plate_wiring.csv", top=""),
        wells("{r}{c},{ch}"),
        "channel;well\n" + wells("{one};{r}{c}"),
        "well,chip,out,note\n" + wells("{r}{c},0,OUT{ch},fine"),
        "row,column,channel\n" + wells("{r},{c},{ch}"),
        "\n".join(map(str, CHANNELS)),
    ],
    ids=range(8),
)
@pytest.mark.parametrize(
    "plate", [edged("plate_grid.csv"), "well,lux\n" + wells("{r}{c},{v}")], ids=["grid", "wells"]
)
def test_wiring(run, plate, wiring):
    assert run("plate", "--wiring", "wiring", plate=plate, wiring=wiring) == WIRED


def test_wiring_of_the_inner_wells(run):
    plate, wiring = edged("plate_grid.csv", "BCDE", ",2,3,4,5\n"), wells("{r}{c},{ch}", "BCDE", 2)
    assert run("plate", "--wiring", "wiring", plate=plate, wiring=wiring) == WIRED


@pytest.mark.parametrize("wiring", ["0,1,2,3\n7,6,5,4", "A,0,1,2,3\nB,7,6,5,4", "0 1 2 3\n7 6 5 4"])
def test_a_first_row_of_channels_in_order_is_no_header(run, wiring):
    levels = run("plate", "--wiring", "w", plate="63,63,63,63\n126,63,63,63", w=wiring)
    assert levels[:8] == [63] * 7 + [32]


def test_a_well_without_an_led_is_left_out(run):
    levels = run("plate", "--wiring", "w", plate="1;200;100\n100;100;1", w="-;0;1\n2;3;-")
    assert levels[:4] == [32, 63, 63, 63]


@pytest.mark.parametrize(
    ("plate", "wiring", "message"),
    [
        ("plate_grid.csv", "0;1\n1;2", "channel 1 is under both A2 and B1"),
        ("plate_grid.csv", "A1,0\nA1,1", "A1 is listed twice"),
        ("plate_grid.csv", "0,1,2,3,4,5,6,7\n8,9,10,11,12,13,14,15", "no entry for C1"),
        ("plate_grid.csv", "0;1.5\n2;3", "'1.5' is not a channel"),
        ("chip_and_out.csv", "0;1\n2;3", "leave out --wiring"),
    ],
)
def test_wiring_that_does_not_fit(run, plate, wiring, message):
    assert message in run(plate, "--wiring", "wiring", wiring=wiring)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([100] * 15 + [-4], "negative readings on channel 15"),
        ([100] * 6 + [0] * 10, "10 of 16 LEDs read as dead"),
        ([100] * 6 + [0.4] * 10, "10 of 16 LEDs read as dead"),
        ([100] * 15 + ["9.9E+37"], "out of range"),
    ],
)
def test_implausible_readings_write_nothing(run, values, message):
    assert message in run("in", **{"in": "\n".join(map(str, values))})
    assert "negative readings" in run("signed_percent.csv")


def test_a_dead_led_may_read_just_under_zero(run):
    assert run("plate", plate="100\n" * 15 + "-0.2") == [63] * 16


@pytest.mark.parametrize(
    "table",
    [
        "\n".join(map(str, WIRED)),
        " ".join(map(str, WIRED)),
        json.dumps(WIRED),
        "channel,lux,DC\n" + "".join(f"{i},100,{dc}\n" for i, dc in enumerate(WIRED)),
    ],
    ids=range(4),
)
def test_from_a_table(run, table):
    assert run("even", "--from", "table", even="100\n" * 16, table=table) == WIRED


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("63\n" * 15 + "64", "channel 15 has 64, not a whole number, 0..63"),
        ("0.5\n" * 16, "channel 0 has 0.5"),
        ("63\n" * 12, "12 values"),
        ("63,62,61,60\n" * 4, "order of the channels or of the wells"),
    ],
)
def test_from_a_table_that_does_not_fit(run, table, message):
    options = "plate_grid.csv", "--wiring", "plate_wiring.csv", "--from", "table"
    assert message in run(*options, table=table)


def test_the_heat_map_has_the_plates_shape(run, capsys):
    run("plate", "--chips", "1", plate="100;200;0\nn/a;150;100")
    assert capsys.readouterr().out.splitlines()[1:4] == [
        "Before   After",
        "..@@xx   ....xx",
        "??++..   ??....",
    ]


def test_other_commands_do_not_load_the_readers():
    code = "import sys, tlc594x_host.commands.calibrate; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"openpyxl", "rich", "tlc594x_host.calibrate.readings"} & set(loaded)
