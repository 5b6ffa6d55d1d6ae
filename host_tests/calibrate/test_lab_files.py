"""Logs, plates and workbooks, as labs and meters write them."""

import zipfile

import openpyxl
import pytest

from calibrate.samples import VALUES, grid, lines
from tlc594x_host.calibrate import readings
from tlc594x_host.errors import UserError

WELLS = [f"{row}{column}" for row in "ABCD" for column in range(1, 5)]


def each(row, order=range(16)):
    return "".join(row(i, VALUES[i]) + "\n" for i in order)


def one_row(mark=",", plus=0):
    return mark.join(str(value + plus) for value in VALUES) + "\n"


SHUFFLED = [5 * i % 16 for i in range(16)]
LED_NAMES = ",".join(f"LED{i}" for i in range(16))
PLATE = ",1,2,3,4\n" + "".join(map("{},{}\n".format, "ABCD", grid(",").split()))
SETTINGS = "Meter,PM 100\nFirmware,1.0.2\nWavelength,470\nRange,2,auto\nAveraging,100\n"


@pytest.fixture
def read(tmp_path):
    def run(text, **hints):
        (tmp_path / "in.csv").write_bytes(text.encode())
        return readings.read(tmp_path / "in.csv", readings.Hints(**hints)).values

    return run


FORMS = {
    "settings above a header": SETTINGS + "\nTime,Power (W)\n" + lines("09:00:{i:02},{v}"),
    "settings above a column": SETTINGS + "\n" + lines("{v}"),
    "settings above a grid": SETTINGS + grid(","),
    "settings with commas, table with tabs": SETTINGS + "ch\tlux\n" + lines("{i}\t{v}"),
    "many settings": SETTINGS * 6 + "ch,lux\n" + lines("{i},{v}"),
    "a row of units": "ch,t,Power\n,s,mW\n" + lines("{i},0.{i},{v}"),
    "units in brackets": "Time;Irradiance\n[s];[W/m\xb2]\n" + lines("{i}0;{v}", comma=True),
    "summaries": "ch,lux\n" + lines("{i},{v}") + "Mean,123\nStd. dev.,14\n\nmax,145\n",
    "summary of a column": "lux\n" + lines("{v}") + "\nAverage\n123\n",
    "summary beside a column": ",lux\n" + lines(",{v}") + "Mean,123\n",
    "summary of a grid": grid(",", "Row {},") + "Mean,1,2,3,4\n",
    "summary column": ",1,2,3,4,Mean\n" + grid(",", "Row {},").replace("\n", ",120\n"),
    "footer": "ch,lux\n" + lines("{i},{v}") + "\nDuration,16\nEnd of log\n",
    "stamps and no header": lines("2026-03-01 09:00:{i:02},{v}"),
    "wordy log": "No.,Date,Mode,Value,Unit\n" + lines("{i},1/2/2024 9:00 AM,Normal,{v},Lux", 1),
    "a log whose rows start with words": "Mode,lux\n" + lines("auto,{v}"),
    "named LEDs": "name,lux\n" + lines("front left,{v}"),
    "unit after each": lines("{v} lx"),
    "unit without a space": lines("{i},{v}cd/m2"),
    "unit and decimal comma": lines("{v} \xb5W", comma=True),
    "unit and spaces": "ch lux\n" + lines("{i} {v} lx"),
    "units in a grid": grid(" mW;").replace("\n", " mW\n"),
    "changing range": lines("{v} lx").replace("103.5 lx", "0.1035 klx"),
    "column of ranges": "value,unit\n" + lines("{v},lx").replace("103.5,lx", "0.1035,klx"),
    "range first": "unit,value\n" + lines("lx,{v}").replace("lx,103.5", "klx,0.1035"),
    "line breaks in cells": 'ch,"Power\n(mW)",note\n' + lines('{i},{v},"one\n7,8\n# two"'),
    "stray quote": '"5 inch panel\nch,lux\n' + lines("{i},{v}"),
    "temperature": "Temp (\xb0C),lux\n" + lines("21.{i},{v}"),
    "extra columns": "ch,pwm value,Vf,lux,dark lux\n" + lines("{i},4095,3.1,{v},0.2"),
    "counter and channel": "#,LED,lux\n" + each(lambda i, v: f"{i * 13 % 16},{i},{v}", SHUFFLED),
    "chip and output from 1": "IC,Output,lux\n" + lines("1,{i},{v}", 1),
    "chip on its first row": "chip,out,lux\nU1" + lines(",OUT{i},{v}"),
    "chip's type": "chip,ch,lux\n" + lines("TLC5941,{i},{v}"),
    "repeated rows": "ch,lux\n" + each(lambda i, v: f"{i},{v - 1}\n{i},{v + 1}"),
    "numbered repeats": "run,ch,lux\n" + each(lambda i, v: f"1,{i},{v - 1}\n2,{i},{v + 1}"),
    "repeat columns": "rep1,rep2,rep3\n" + each(lambda i, v: f"{v - 1},n/a,{v + 1}"),
    "repeats and mean": "ch,lux 1,lux 2,mean,sd\n"
    + each(lambda i, v: f"{i},{v - 1},{v + 1},{v},1"),
    "a column an LED": f"time,{LED_NAMES}\n0.5,{one_row(plus=1)}1.5,{one_row(plus=-1)}",
    "transposed": f"channel,{','.join(map(str, SHUFFLED))}\nlux,"
    + ",".join(str(VALUES[i]) for i in SHUFFLED),
    "wells": "Well,Signal\n" + each(lambda i, v: f"{WELLS[i]},{v}", SHUFFLED),
    "bare wells": each(lambda i, v: f"{WELLS[i][0]}0{WELLS[i][1]}\t{v}", SHUFFLED),
    "a column a well": f"Time,{','.join(WELLS)}\n0:00," + one_row(),
    "row and column": "row,col,lux\n" + each(lambda i, v: f"{i // 4},{i % 4},{v}", SHUFFLED),
    "plate reader": SETTINGS + "\n<>" + PLATE + "\nEnd time,09:00\n",
    "dashes for units": "Time,Power\n-,-\n" + lines("9:{i:02},{v}"),
    "rules": "=====\nlux\n=====\n" + lines("{v}") + "=====\n",
    "hash and tabs": "#\tLED\tlux\n" + lines("7{i}\t{i}\t{v}"),
    "line breaks and semicolons": "ch;lux;note\n" + lines('{i};{v};"a\n7,8\n9,1"'),
    "title above decimal commas": "Report,\n,\n" + lines("{v}", comma=True),
    "title with a comma": "Brightness test, March\n\n" + grid(",", "Row {},"),
    "numbered samples": "sample,lux\n" + each(lambda i, v: f"{i},{v}", SHUFFLED),
    "numbered wells": "well,lux\n" + lines("{i},{v}", 1),
    "longer names": "LED position,lux (set 2),T\n" + each(lambda i, v: f"{i},{v},21", SHUFFLED),
    "unnamed index": ",lux\n" + lines("{i},{v}"),
    "numbered top edge": "1,2,3,4\n" + grid(","),
    "commented header": "# temp,lux\n" + lines("9{i}.5,{v}"),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(read, form):
    assert read(FORMS[form]) == pytest.approx(VALUES)


TWO_PLATES = "Red\n" + PLATE + "\nBlue\n" + PLATE.replace(".5", ".7")


@pytest.mark.parametrize(
    ("text", "option", "hints"),
    [
        (TWO_PLATES, "--lines", {"lines": range(2, 7)}),
        ("Before\n" + lines("{v}") + "After\n" + lines("{v}"), "--lines", {"lines": range(18)}),
        (lines("{v}") + "123.0\n", "--lines", {"lines": range(17)}),
        (lines("{v}") + "broken\n5\n", "--lines", {"lines": range(17)}),
        ("lux,\n" + lines("{v},") + "120,median\n", "--lines", {"lines": range(18)}),
        ("before,after\n" + lines("{v},99.5"), "--column", {"column": "before"}),
        ("lux_470,lux_630\n" + lines("{v},99.5"), "--column", {"column": "lux_470"}),
        ("m1,m2\n" + lines("{v},{v}"), "--column", {"column": "m"}),
        ("Wert;Strom\n" + lines("{v};120"), "--column", {"column": "1"}),
        (lines("21.5,{v}"), "--column", {"column": "2"}),
        (lines("0,{i},{v}"), "--channel-column", {"channel_column": "2", "column": "3"}),
        ("lamp,temp,lux\n" + each(lambda i, v: f"{i},21,{v}", SHUFFLED),
         "--channel-column", {"channel_column": "lamp"}),
        ("led,ch,lux\n" + each(lambda i, v: f"{15 - i},{i},{v}"),
         "--channel-column", {"channel_column": "ch"}),
        ("led,side,lux\n" + lines("{i},L,{v}") + lines("{i},R,{v}"),
         "head it `chip` or `repeat`", {"average": True}),
        ("ch,lux\n" + each(lambda i, v: f"{i},0\n{i},{2 * v}"), "--average", {"average": True}),
        (f"{LED_NAMES}\n" + one_row() * 2, "--layout rows", {"layout": "rows"}),
        (f"run 1,{one_row()}run 2,{one_row()}", "--layout rows", {"layout": "rows"}),
        ("north,east,south,west\n" + grid(","), "--layout grid", {"layout": "grid"}),
    ],
    ids=lambda value: str(value)[:16],
)  # fmt: skip
def test_the_refusal_names_the_option_that_settles_it(read, text, option, hints):
    with pytest.raises(UserError, match=option):
        read(text)
    assert read(text, **hints) == pytest.approx(VALUES)


@pytest.mark.parametrize(
    ("text", "hints", "message"),
    [
        (grid(","), {"column": "lux"}, "no column is 'lux'"),
        ("mcd\n" + lines("{v}"), {"column": "lux"}, "no column is 'lux'"),
        ("ch,Power (dBm)\n" + lines("{i},{v}"), {}, "not linear"),
        ("ch,lux\n" + lines("{i},{v}", comma=True), {}, "more numbers than the header"),
        ("well,lux\nB2,5\nB3,6\nC2,7\nC3,8", {}, "give --wiring"),
        ("1;2\n95;96\n97;98", {}, "a numbering"),
        ("5 mW\n6\n", {}, "in no unit and in mW"),
        ("ch,lux\n0,5\n1,OVER\n2,6", {}, "line 3: 'OVER' is not a number"),
        ("time,lux\n9:00,OVER\n" + lines("9:01,{v}"), {}, "'OVER' is not a number"),
        ("time,lux\n" + lines("9:01,{v}") + "9:02,OVER", {}, "'OVER' is not a number"),
        ("lux,note\nOVER,fine\n" + "5,fine\n" * 15, {}, "is 'OVER' above it a header"),
        ("about 100.5\n" + "100.5\n" * 15, {}, "above it a header"),
        ("Output channel lux V\n" + lines("{i} {v} 21"), {}, "counts up"),
        ("Sample,Time\n" + lines("{i},9:00"), {}, "not a number"),
        ("run,lux\n" + lines("1,{v}") + lines("2,{v}"), {}, "repeats"),
        ("chip,lux\n" + lines("1,{v}") + lines("0,{v}"), {}, "chip"),
    ],
    ids=lambda value: str(value)[:16],
)
def test_refusals(read, text, hints, message):
    with pytest.raises(UserError, match=message):
        read(text, **hints)


@pytest.mark.parametrize("at", [0, 5, 15])
def test_a_note_beside_a_missing_reading(read, at):
    text = "lux,note\n" + lines("{v},fine").replace(f"{VALUES[at]},fine", "n/a,broken")
    assert read(text) == [*VALUES[:at], None, *VALUES[at + 1 :]]


def test_decimal_commas_are_not_repeats_of_channels_0_and_1(read):
    assert read("0,95\n1,02\n0,98\n1,1") == [0.95, 1.02, 0.98, 1.1]


def test_a_missing_well_keeps_its_place(read):
    assert read("well,lux\nA1,\nA2,6\nB2,8") == [None, 6, None, 8]


def test_a_column_or_a_row_for_each_chip(read):
    doubled = VALUES + [value + 1 for value in VALUES]
    assert read("out,chip 0,chip 1\n" + each(lambda i, v: f"{i},{v},{v + 1}")) == doubled
    assert read(f"{LED_NAMES.replace('LED', 'OUT')}\n{one_row()}{one_row(plus=1)}") == doubled


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "in.xlsx")
        return tmp_path / "in.xlsx"

    return save


def test_a_workbooks_numbers_are_never_ambiguous(workbook):
    rows = [
        ["Panel 2"],
        [],
        [None, "ch", "lux"],
        [None, 0, 1.234],
        [None, 1, 980],
        [None, 2, "#N/A"],
    ]
    path = workbook(notes=[["Measured by hand"]], data=[*rows, [None, "Mean", "=AVERAGE(C4:C5)"]])
    assert readings.read(path, readings.Hints()).values == [1.234, 980, None]


def test_two_sheets_of_numbers_need_a_choice(workbook):
    path = workbook(red=[[5], [6]], blue=[[7], [8]])
    with pytest.raises(UserError, match=r"--sheet, one of .*'red', 'blue'"):
        readings.read(path, readings.Hints())
    assert readings.read(path, readings.Hints(sheet="Blue")).values == [7, 8]


def test_a_formula_without_a_result_is_not_a_missing_reading(workbook):
    with pytest.raises(UserError, match="line 2: '=A1' is not a number"):
        readings.read(workbook(data=[[5], ["=A1"], [7]]), readings.Hints())


def test_a_workbook_is_bounded(workbook):
    with pytest.raises(UserError, match="limit of 262144 cells"):
        readings.read(workbook(data=[{16000: 5}] * 20), readings.Hints())
    path = workbook(data=[[5]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(9 << 20))
    with pytest.raises(UserError, match="unpacks to more than the limit of 8 MB"):
        readings.read(path, readings.Hints())
