"""`tlc594x calibrate`: the levels that it works out, and the file that it writes."""

import json
import shutil
from pathlib import Path
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibrate.samples import VALUES
from picos import BOARD
from rig import PICO_WIRING
from tlc594x import calibration
from tlc594x_host.board.images.stock import load
from tlc594x_host.cli import main
from tlc594x_host.commands import calibrate as command
from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.emulator.pico import EmulatedPico

FORMAT_1 = Path(__file__).parents[1] / "stored" / "calibration-format-1.json"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(values, *options):
        Path("in.csv").write_text("\n".join(map(str, values)))
        status = main(["calibrate", "in.csv", "--chip", "TLC5941", *options])
        out, err = capsys.readouterr()
        return json.loads(out) if "--json" in options else out if status == 0 else err

    return call


@given(st.lists(st.floats(50, 100), min_size=16, max_size=16), st.sampled_from([63, 127]))
def test_every_led_ends_within_half_a_step_of_the_dimmest(values, top):
    levels = command.even_out(values, [top] * 16, top, "*", 20)["dot_correction"]
    for value, level in zip(values, levels, strict=True):
        assert abs(value * level / top - min(values)) <= value / top / 2 + 1e-9


def test_dead_and_missing_are_named_and_drag_nothing_down(run):
    values = [100, 0, "n/a", 3, 200, *[150] * 10]
    result = run(values, "--json")
    assert (result["dead"], result["missing"]) == ([1, 3], [2, 15])
    assert result["dot_correction"] == [63, 42, 42, 42, 32, *[42] * 11]
    printed = run(values)
    assert "spread 66.7% before, 1.6% after" in printed and "dead: channel 1, 3" in printed


def test_each_colour_on_its_own(run):
    values = [100, 300, 10, 200, 600, 20] * 2 + [100, 300, 10, 0]
    result = run(values, "--json", "--colours", "RGB" * 5 + "-")
    assert result["dot_correction"] == [63, 63, 63, 32, 32, 32] * 2 + [63] * 4
    assert (list(result["groups"]), result["dead"]) == (["R", "G", "B"], [])


def test_a_second_round_starts_from_the_first(run):
    assert run([100] + [200] * 15, "--json")["dot_correction"][:3] == [63, 32, 32]
    second = run([100, 110, 90] + [101.6] * 13, "--json", "--from", "calibration.json")
    assert second["dot_correction"][:4] == [63, 29, 36, 31] == calibration.load("TLC5941")[:4]


def test_it_overwrites_only_a_calibration_and_checks_lengths(run):
    assert "is not a calibration" in run(VALUES, "--output", "in.csv")
    assert "do not fit a chain of 1 chips" in run(VALUES * 2, "--from", str(FORMAT_1))
    assert "no LED" in run([0] * 16)
    assert sorted(path.name for path in Path().iterdir()) == ["in.csv"]


def test_the_board_file_applies_an_installed_calibration(version, run):
    levels = run(VALUES * 2, "--json")["dot_correction"]
    shutil.move("calibration.json", "mine.json")
    assert (
        main(["flash", "--image", version, "--calibration", "mine.json", "--output", "o.uf2"]) == 0
    )
    breadboard = Breadboard()
    chain = breadboard.connect(PICO_WIRING)
    EmulatedPico(breadboard, load("o.uf2")).exec("leds.write()")
    assert list(chain.dc) == levels


def two_colours(colour, *options):
    wiring = f"--wiring=wiring_{colour}.csv", "--first-channel=0"
    return main(["calibrate", f"{colour}.csv", "--chip=TLC5941", "--chips=12", *wiring, *options])


def grid(name):
    rows = [line.split(",") for line in Path(name).read_text().splitlines()]
    return [float(cell) for row in rows[-8:] for cell in row[-12:]]


def test_the_light_holds_through_two_colours_and_their_wiring(run, capsys):
    shutil.copytree(Path(__file__).with_name("cases") / "two_colours", ".", dirs_exist_ok=True)
    assert two_colours("blue") == 0
    assert calibration.light("TLC5941").count(None) == 96
    assert two_colours("red", "--from=calibration.json") == 0
    out = capsys.readouterr().out
    light, levels = calibration.light("TLC5941"), calibration.load("TLC5941")
    for colour in "blue", "red":
        wired = [int(channel) for channel in grid(f"wiring_{colour}.csv")]
        full = dict(zip(wired, grid(f"{colour}.csv"), strict=True))
        true = [full[at] * levels[at] / 63 for at in wired]
        assert [light[at] for at in wired] == pytest.approx(true, rel=1e-4)
        assert f"each can give up to {min(true):.4g}" in out
    assert out.count("Read 96 channels") == 2


def test_the_light_of_each_colour_of_a_dead_led_and_of_one_not_read(run):
    assert "up to 300" in run([100, 300, 200, 600, 0, "n/a"] + [100, 300] * 5, "--colours=RG")
    assert calibration.light("TLC5941")[:6] == pytest.approx([100, 300, 101.59, 304.76, 0, None])


@pytest.mark.parametrize("stored_by", ["this release", "an earlier one"])
def test_the_same_readings_are_not_applied_twice(run, stored_by):
    run(VALUES)
    if stored_by == "an earlier one":
        stored = json.loads(Path("calibration.json").read_text())
        Path("calibration.json").write_text(json.dumps({k: stored[k] for k in list(stored)[:3]}))
    second = [100, 106, 95] + [101] * 13
    one_mended = [99, *VALUES[1:]]
    for readings, held in (VALUES, True), (one_mended, True), (second, False), (second, True):
        before = Path("calibration.json").read_bytes()
        assert ("already holds these readings" in run(readings, "--from=calibration.json")) == held
        assert (Path("calibration.json").read_bytes() == before) == held


def test_a_worse_result_is_not_written(run):
    assert "nothing was written" in run([100, 100.7, 100.9, 100] * 4)
    assert not Path("calibration.json").exists()


@pytest.mark.parametrize(("rows", "columns"), [(2, 3), (3, 4), (4, 6)])
def test_a_bare_grid_in_the_shape_of_a_plate_needs_no_options(run, rows, columns, capsys):
    random = Random(rows)
    cells = [[f"{random.uniform(400, 440):.1f}" for _ in range(columns)] for _ in range(rows)]
    assert f"Read {rows * columns} channels" in run(map(",".join, cells))
    assert main(["calibrate", "in.csv"]) == 1 and "give --chip" in capsys.readouterr().err
    assert main(["init", "--target=pico", "--chip=TLC5942", "--chips=3"]) == 0
    assert main(["calibrate", "in.csv"]) == 0 and len(calibration.load("TLC5942")) == 48


def test_it_advises_no_deploy_that_would_be_refused(run):
    Path("board.py").write_bytes(BOARD)
    assert run(VALUES).endswith("Install it with: tlc594x deploy .\n")
    out = run(VALUES, "--chip", "TLC5940")
    assert "is for 1 x TLC5940, but the board file has 2 x TLC5941" in out and "Install" not in out
