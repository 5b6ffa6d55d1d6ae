"""`tlc594x calibrate`: the levels that it works out, and the file that it writes."""

import json
import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rig import PICO_WIRING
from tlc594x import calibration
from tlc594x_host.board.images.stock import load
from tlc594x_host.cli import main
from tlc594x_host.commands import calibrate as command
from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.emulator.pico import EmulatedPico

FORMAT_1 = Path(__file__).parents[1] / "stored" / "calibration-format-1.json"
VALUES = [100.5 + 3 * i for i in range(16)]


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
    board = Breadboard()
    chain = board.connect(PICO_WIRING)
    EmulatedPico(board, load("o.uf2")).exec("leds.write()")
    assert list(chain.dc) == levels
