"""What plate readers export: only the wells are LEDs, and they must fit the chain."""

import json
from pathlib import Path

import openpyxl
import pytest

from calibrate.plate_exports import (
    EXPORTS,
    LEVELS,
    NUMBERS,
    by_time,
    plate,
)
from tlc594x_host.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(text, *options, name="in.csv"):
        """The output, and the dot correction if it was written."""
        if name.endswith("xlsx"):
            book = openpyxl.Workbook()
            for line in text.splitlines():
                book.active.append([int(c) if c.isdigit() else c or None for c in line.split(",")])
            book.save(name)
        else:
            Path(name).write_text(
                text.replace(",", "\t") if name.endswith("txt") else text, "utf-8"
            )
        status = main(["calibrate", name, "--chip", "TLC5941", *options])
        saved = Path("calibration.json")
        assert saved.exists() == (status == 0)
        levels = json.loads(saved.read_text())["dot_correction"] if status == 0 else None
        return "".join(capsys.readouterr()), levels

    return call


@pytest.mark.parametrize("name", ["in.csv", "in.txt", "in.xlsx"])
@pytest.mark.parametrize("export", EXPORTS)
def test_only_the_wells_are_read_and_the_rest_is_named(run, export, name):
    text, named = EXPORTS[export]
    out, levels = run(text, name=name)
    assert levels == LEVELS, out
    assert named in out.partition("Left out")[2]


def test_a_time_column_may_stand_among_few_channels(run):
    text = "CH0,CH1,elapsed,CH2,CH3\n100,200,0,100,100\n100,200,60,100,100\n"
    assert run(text)[1][:4] == [63, 32, 63, 63]


@pytest.mark.parametrize(
    "text",
    [
        f",{NUMBERS}\n{plate()}\n,{NUMBERS}\n{plate()}",
        f"Time,Temp,{NUMBERS}\n" + (plate(",,{cells}", "0:30,24,{cells}") + "\n") * 3,
    ],
    ids=["two plates", "a plate for each time"],
)
def test_several_plates_need_a_choice(run, text):
    assert "--lines" in run(text)[0]
    assert run(text, "--lines", "1-9")[1] == LEVELS


def test_a_large_table_without_names_needs_the_chains_length(run):
    text = by_time("{cells}") * 8
    assert "are these 2304 readings all LEDs?" in run(text, name="in.xlsx")[0]
    assert "do not fit a chain of 6 chips" in run(text, "--chips", "6")[0]
    assert len(run(text, "--chips", "144")[1]) == 2304


def test_the_board_file_says_how_long_the_chain_is(run):
    board = "from tlc594x import TLC5941\nleds = TLC5941(spi, chips={})"
    Path("board.py").write_text(board.format(5))
    assert "96 readings do not fit a chain of 5 chips, as board.py has it" in run(plate())[0]
    Path("board.py").write_text(board.format(7))
    out, levels = run(plate())
    assert "16 of the chain's 112 have no reading" in out.splitlines()[0] and len(levels) == 112
    assert run(plate(), "--chips", "6")[1] == LEVELS


def test_a_worse_calibration_is_not_recommended_and_replaces_none(run):
    _, earlier = run("100\n" * 16)
    out, levels = run("100\n100.7\n100.9\n100\n" * 4)
    assert "0.9% before, 1.4% after" in out and "Install it" not in out and levels == earlier
