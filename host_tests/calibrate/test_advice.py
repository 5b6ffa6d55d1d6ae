"""Whoever follows a refusal's advice gets the right result, or another refusal."""

import json
import re
import shutil
from pathlib import Path
from random import Random

import pytest

from calibrate import plate_exports
from calibrate.samples import CASES, WIRED
from tlc594x_host.cli import main

PLATE = "--chips", "12", "--first-channel", "0"
SHAPES = [(1, 8), (1, 12), (1, 16), (2, 8), (3, 4), (4, 4), (4, 6), (6, 8), (8, 12), (16, 24)]
EXTRAS = {  # What an instrument may write beside a row of readings
    "nothing": None,
    "wavelength": lambda row, random: 450,
    "temperature": lambda row, random: round(random.uniform(24, 25), 1),
    "mean": lambda row, random: round(sum(row) / len(row), 1),
    "sum": lambda row, random: round(sum(row), 1),
}


def evened(values):
    return [round(63 * min(values) / value) for value in values]


def column(name, at):
    rows = (CASES / name).read_text().splitlines()[1:]
    return [float(row.split(",")[at]) for row in rows]


@pytest.fixture
def follow(tmp_path, monkeypatch, capsys):
    shutil.copytree(CASES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def call(name, leds=None, **answers):
        """The levels, or None. The user knows these answers, and takes --average on trust."""
        known = {f"--{key.replace('_', '-')}": [str(value)] for key, value in answers.items()}
        known["--average"], options = [], []
        while main(["calibrate", name, "--chip", "TLC5941", "--json", *options]):
            refusal = capsys.readouterr().err
            if "all LEDs?" in refusal and f"these {leds} readings" not in refusal:
                return None
            advised = re.findall(r"--[a-z-]+", refusal)
            if not (option := next((each for each in advised if each in known), None)):
                return None
            options += [option, *known.pop(option)]
        return json.loads(capsys.readouterr().out)["dot_correction"]

    return call


FILES = {  # The right levels, or None if there are none; and what the user knows
    "chip_and_out.csv": (evened(column("chip_and_out.csv", -1)), {}),
    "constant_channel.csv": (evened(column("constant_channel.csv", -1)), {"first_channel": 1}),
    "meter_log.csv": ([63], {"column": "Power (W)"}),
    "plate_grid.csv": (sorted(WIRED, reverse=True), {"layout": "grid"}),
    "signed_percent.csv": (None, {"layout": "grid"}),
    "temp_and_lux.csv": (evened(column("temp_and_lux.csv", -1)), {"column": "lux"}),
    "two_colours/long.csv": (None, {"chips": 12}),
}


@pytest.mark.parametrize("name", FILES)
def test_the_files_that_labs_wrote(follow, name):
    right, answers = FILES[name]
    levels = follow(name, **answers)
    assert (levels and levels[: len(right or levels)]) == right


@pytest.mark.parametrize("export", plate_exports.EXPORTS)
def test_the_exports_of_plate_readers(follow, export):
    Path("in.csv").write_text(plate_exports.EXPORTS[export][0], "utf-8")
    assert follow("in.csv", chips=6) == plate_exports.LEVELS


def generated(seed):
    """A grid, its readings, and whether it holds nothing else."""
    random = Random(seed)
    height, width = random.choice(SHAPES)
    usual = random.choice([4, 400, 30_000])
    rows = [
        [round(usual * random.uniform(0.8, 1.2), 2) for _ in range(width)] for _ in range(height)
    ]
    extra, first = EXTRAS[random.choice(list(EXTRAS))], random.random() < 0.25
    side, top = random.random() < 0.5, random.random() < 0.3
    lines = [[""] * (side + bool(extra and first)) + list(range(1, width + 1))] * top
    for letter, row in zip("ABCDEFGHIJKLMNOP", rows, strict=False):
        beside = [extra(row, random)] if extra else []
        lines.append([letter] * side + (beside + row if first else row + beside))
    text = "".join(",".join(map(str, line)) + "\n" for line in lines)
    return text, [value for row in rows for value in row], not extra


def test_generated_grids(follow):
    for seed in range(300):
        text, values, is_bare = generated(seed)
        Path("in.csv").write_text(text)
        levels = follow("in.csv", len(values), chips=-(-len(values) // 16))
        assert levels or not is_bare, text
        assert not levels or levels[: len(values)] == evened(values), text


def test_two_colours_in_turn_give_one_file_for_both(follow, capsys):
    def calibrate(colour, *options):
        files = [f"two_colours/{colour}.csv", "--wiring", f"two_colours/wiring_{colour}.csv"]
        assert main(["calibrate", *files, "--chip", "TLC5941", *PLATE, *options]) == 0
        rows = Path(files[0]).read_text().splitlines()[1:]
        return evened([float(cell) for row in rows for cell in row.split(",")[1:]])

    blue, red = calibrate("blue"), calibrate("red", "--from", "calibration.json")
    levels = json.loads(Path("calibration.json").read_text())["dot_correction"]
    assert (levels[::2], levels[1::2]) == (blue, red)
    changed = capsys.readouterr().out.rpartition("Changed: channel ")[2].splitlines()[0]
    assert changed and all(int(number) % 2 for number in re.findall(r"\d+", changed))


def test_a_long_table_works_once_it_is_split_as_advised(follow, capsys):
    assert main(["calibrate", "two_colours/long.csv", "--chip", "TLC5941"]) == 1
    assert "each colour a file of its own" in capsys.readouterr().err
    header, *rows = Path("two_colours/long.csv").read_text().splitlines()
    earlier = []
    for colour in "blue", "red":
        Path("in.csv").write_text("\n".join([header, *(row for row in rows if colour in row)]))
        options = *PLATE, "--wiring", f"two_colours/wiring_{colour}.csv", *earlier
        assert main(["calibrate", "in.csv", "--chip", "TLC5941", *options]) == 0
        earlier = "--from", "calibration.json"
    levels, values = json.loads(Path(earlier[1]).read_text()), column("two_colours/long.csv", -1)
    for first in 0, 1:
        assert levels["dot_correction"][first::2] == evened(values[first::2])


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("channel,well,lux\n" + "".join(f"{i % 2},A{i // 2 + 1},100\n" for i in range(8)), "well"),
        ("well,sample,lux\nA1,blue,100\nA1,red,110\nA2,blue,100\nA2,red,110\n", "sample"),
        ("colour,A1,A2,B1,B2\nblue,100,104,102,103\nred,110,115,112,113\n", "colour"),
    ],
)
def test_rows_that_a_column_tells_apart_are_not_averaged(follow, capsys, text, named):
    Path("in.csv").write_text(text)
    assert main(["calibrate", "in.csv", "--chip", "TLC5941"]) == 1
    assert f"column {named} tells" in capsys.readouterr().err
