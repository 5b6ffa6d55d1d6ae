"""Where a second block, or a second meaning, fits as well, `calibrate` refuses."""

import json
from pathlib import Path
from random import Random
from statistics import fmean

import pytest

from tlc594x_host.calibrate.readings import Hints, read
from tlc594x_host.cli import main
from tlc594x_host.errors import UserError

CASES = Path(__file__).with_name("cases")


@pytest.fixture
def of(tmp_path):
    def values(text, **hints):
        (tmp_path / "r.csv").write_text(text)
        return read(tmp_path / "r.csv", Hints(**hints)).values

    return values


def plate(rows, columns, seed=0):
    random = Random(seed)
    return [[random.randint(380, 440) for _ in range(columns)] for _ in range(rows)]


def lettered(header, *blocks):
    rows = (
        ",".join(map(str, [letter, *(cell for part in parts for cell in part)]))
        for letter, *parts in zip("ABCDEFGH", *blocks, strict=False)
    )
    return "\n".join([",".join(map(str, header)), *rows])


@pytest.mark.parametrize(
    ("header", "time"),
    [
        ("Sample,Time,Power", "{i},09:{m:02}:{s:02}"),
        ("No,Elapsed (s),Power", "{i},{i}.5"),
        ("Timestamp,Power", "2025-03-02 09:{m:02}:{s:02}.250"),
        ("stamp,lux", "2025-03-02T09:{m:02}:{s:02}-05:00"),
        ("When,lux", "9:{m:02}:{s:02}"),
        ("t (s),lux", "{i}.25"),
        ("seconds,lux", "{i}"),
        ("Time,lux", "9:{third[0]:02}:{third[1]:02}"),
    ],
)
@pytest.mark.parametrize("count", [125, 128, 608])
def test_a_log_over_time_is_no_list_of_leds_unless_the_user_says_so(of, header, time, count):
    light = [400 + i // 10 if i % 10 > 3 or count > 600 else 1 for i in range(count)]
    lines = (
        f"{time.format(i=i, m=i // 60, s=i % 60, third=divmod(i // 3, 60))},{each}"
        for i, each in enumerate(light)
    )
    text = "\n".join([header, *lines])
    with pytest.raises(UserError, match=r"a log over time.*--layout column"):
        of(text)
    assert of(text, layout="column", column=header.split(",")[-1]) == light


def test_only_a_column_of_times_makes_a_log(of):
    evenly_rising = list(range(400, 424))
    assert of("lux\n" + "\n".join(map(str, evenly_rising))) == evenly_rising
    remarks = "\n".join(f"morning,{each}" for each in evenly_rising)
    assert of("time,lux\n" + remarks) == evenly_rising


def test_a_meters_own_log_is_refused(of):
    with pytest.raises(UserError, match="a log over time"):
        read(CASES / "wand_log.csv", Hints())


def test_readings_taken_by_hand_or_named_by_channel_are_read(of):
    random, light = Random(0), plate(1, 24)[0]
    by_hand = sorted(random.sample(range(600), 24))
    assert (
        of("time,lux\n" + "\n".join(f"{t},{v}" for t, v in zip(by_hand, light, strict=True)))
        == light
    )
    timed = (f"{i},9:00:{i:02},{value}" for i, value in enumerate(light))
    assert of("\n".join(["channel,time,lux", *timed])) == light
    named = (f"LED{i},9:00:{i:02},{value}" for i, value in enumerate(light))
    assert of("\n".join(["name,time,lux", *named])) == light


@pytest.mark.parametrize("more", [2, 4, 6, 12])
def test_a_plate_with_both_edges_beats_a_block_beside_it(of, more):
    wells, sums = plate(4, 4), [["", *(v / 400 for v in row)] for row in plate(4, more, 1)]
    text = lettered(["<>", *range(1, 5), "", *range(1, more + 1)], wells, sums)
    assert of(text) == [well for row in wells for well in row]


def test_the_owners_ratios_are_left_out():
    found = read(CASES / "sums_beside_plate.csv", Hints())
    assert found.values[:5] == [412, 388, 431, 402, 377] and len(found.values) == 16


def test_two_whole_plates_side_by_side_are_refused(of):
    second = [["", letter, *row] for letter, row in zip("ABCD", plate(4, 4, 1), strict=True)]
    with pytest.raises(UserError, match="a second plate"):
        of(lettered(["", 1, 2, 3, 4, "", "", 1, 2, 3, 4], plate(4, 4), second))


@pytest.mark.parametrize(("rows", "columns"), [(4, 6), (8, 12)])
def test_no_blank_column_number_shifts_the_leds(of, rows, columns):
    wells = plate(rows, columns)
    wells[1][0] = "n/a"
    for blank in range(1, columns + 1):
        text = lettered(["", *("" if n == blank else n for n in range(1, columns + 1))], wells)
        with pytest.raises(UserError, match="the numbers above leave it out"):
            of(text)


@pytest.mark.parametrize(
    "header", [",1,2,4,5,6", ",1,2,3,5,5", ",1,2,3,4,,", ",1,2,3,", ",1,2,,1,2"]
)
def test_numbers_that_skip_or_end_early_drop_no_column(of, header):
    with pytest.raises(UserError, match="the numbers above leave it out"):
        of(lettered(header.split(","), plate(4, header.count(","))))


def test_a_row_that_the_letters_leave_out_is_not_closed_up(of):
    lines = lettered(["", *range(1, 7)], plate(4, 6)).split("\n")
    with pytest.raises(UserError, match="the letters leave out a row"):
        of("\n".join(lines[:2] + lines[3:]))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Яркость", "cp1251"),
        ("Prüfung", "cp850"),
        ("Ισχύς", "cp1253"),
        ("通道亮度", "gbk"),
        ("チャンネル", "cp932"),
        ("\x1b[2J", "ascii"),
    ],
)
def test_a_header_in_any_code_page_does_not_hide_the_numbers(tmp_path, name, encoding):
    light = plate(1, 16)[0]
    text = "\n".join([f"channel;{name}", *(f"{i};{value}" for i, value in enumerate(light))])
    (tmp_path / "r.csv").write_bytes(text.encode(encoding))
    assert read(tmp_path / "r.csv", Hints()).values == light


@pytest.mark.parametrize("other", [sum, fmean, lambda _: 450, lambda row: row[0] / 17])
@pytest.mark.parametrize("columns", [5, 6, 11])
def test_an_unnamed_column_that_is_unlike_the_plate_is_left_out(of, other, columns):
    wells = plate(4, columns)
    text = lettered(["", *range(1, columns + 1), ""], wells, [[other(row)] for row in wells])
    assert of(text) == [well for row in wells for well in row]


def test_two_tables_are_named_with_the_lines_that_read_each():
    with pytest.raises(UserError, match=r"two tables.* --lines 5-7 or --lines 16-18"):
        read(CASES / "two_labels.csv", Hints())
    firsts = [
        read(CASES / "two_labels.csv", Hints(lines=range(a, a + 3))).values[0] for a in (5, 16)
    ]
    assert firsts == [478, 293]


def test_short_rows_are_held_against_the_header():
    with pytest.raises(UserError, match="line 2: 5 cells where the header has 7"):
        read(CASES / "short_rows.csv", Hints())


def test_no_negative_light_is_stored_in_any_round(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, more in (0, []), (1, ["--from=calibration.json"]):
        readings = [*plate(1, 14, seed)[0], -2, "n/a" if seed else -1]
        Path("r.csv").write_text("lux\n" + "\n".join(map(str, readings)))
        assert main(["calibrate", "r.csv", "--chip=TLC5941", *more]) == 0
        light = json.loads(Path("calibration.json").read_text())["light"]
        assert light[14:] == [0, 0] and min(light[:14]) > 300
