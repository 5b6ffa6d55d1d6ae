"""`tlc594x calibrate`, the files that it reads, and the file that it writes."""

import json
import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import unix_port
from rig import PICO_WIRING, boot_pico
from tlc594x import calibration
from tlc594x_host.board import bundle
from tlc594x_host.board.images import load
from tlc594x_host.calibrate import command as calibrate
from tlc594x_host.calibrate import readings
from tlc594x_host.cli import main
from tlc594x_host.errors import UserError
from tlc594x_host.sim.breadboard import Breadboard
from tlc594x_host.sim.emulator.pico import EmulatedPico

FORMAT_1 = Path(__file__).parents[1] / "stored" / "calibration-format-1.json"
VALUES = [100.5 + 3 * i for i in range(16)]


def lines(template, start=0, comma=False):
    cells = [str(value).replace(".", "," if comma else ".") for value in VALUES]
    return "".join(template.format(i=i, v=cell) + "\n" for i, cell in enumerate(cells, start))


def grid(mark, label="", comma=False):
    cells = lines("{v}", comma=comma).split()
    return "".join(label.format(r) + mark.join(cells[4 * r : 4 * r + 4]) + "\n" for r in range(4))


@pytest.fixture
def read(tmp_path):
    def run(text, encoding="utf-8", **hints):
        (tmp_path / "in.csv").write_bytes(text.encode(encoding))
        return readings.read(tmp_path / "in.csv", readings.Hints(**hints))[1]

    return run


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(values, *options):
        Path("in.csv").write_text("\n".join(map(str, values)))
        status = main(["calibrate", "in.csv", "--chip", "TLC5941", *options])
        out, err = capsys.readouterr()
        return json.loads(out) if "--json" in options else out if status == 0 else err

    return call


FORMS = {
    "column": lines("{v}"),
    "column with a title and a header": "Sign 2, 2026-03-01\n\nlux\n" + lines("{v}"),
    "column with decimal commas": lines("{v}", comma=True),
    "quoted decimal commas": lines('"{v}"', comma=True),
    "column with notes": "lux,note\n" + lines("{v},fine"),
    "double spacing": lines("{v}\n"),
    "pairs": lines("{i},{v}"),
    "pairs from 1": "Kanal;Helligkeit\n" + lines("{i};{v}", 1, comma=True),
    "pairs in any order": "".join(reversed(lines("OUT{i}\t{v}").splitlines(True))),
    "pairs with spaces": lines("  {i}   {v}"),
    "value first, with notes": "lux,note,channel\n" + lines("{v},looks fine,{i}"),
    "Excel's margins": "sep=;\r\n;;;\r\n;ch;mcd;\r\n"
    + lines(";{i};{v};\r", comma=True)
    + ";;;\r\n",
    "comments": "# meter B\n" + lines("{v}") + "# end",
    "grid": grid(","),
    "one row": ",".join(map(str, VALUES)),
    "grid with a title": "Front panel;;;\n" + grid(";", comma=True),
    "grid with letters": "A\tB\tC\tD\n" + grid("\t"),
    "grid with numbered edges": ",1,2,3,4\n" + grid(",", "{},"),
    "grid with named rows": grid(",", "Row {},"),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(read, form):
    assert read(FORMS[form]) == VALUES


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(read, encoding):
    assert read("LED\tLuminosit\u00e9\r\n" + lines("{i}\t{v}\r"), encoding) == VALUES


def test_missing_readings_keep_their_places(read):
    assert read("#DIV/0!\n5\n#N/A\n7") == [None, 5, None, 7]
    assert read("0,5\n1,\n3,7\n2,6\n5,8") == [5, None, 6, 7, None, 8]
    assert read("5;;7\n8;9;") == [5, None, 7, 8, 9, None]
    assert read(lines("{v}").replace("103.5", "")) == [100.5, None, *VALUES[2:]]


@pytest.mark.parametrize(
    ("text", "message", "hints", "values"),
    [
        ("102,98\n101,97", "line 1: 102,98 may be one number or two",
         {"layout": "grid"}, [102, 98, 101, 97]),
        ("12,98\n11,97", "line 1: 12,98 may be one", {"layout": "column"}, [12.98, 11.97]),
        ("1 020\n1 980", "line 1: 1 020 may be one", {"layout": "column"}, [1020, 1980]),
        ("980\n1.020", "line 2: 1.020 may be in thousands", {"decimal": ","}, [980, 1020]),
        ("ch,lux\n1,5\n2,6", "line 2: the lowest channel is 1", {"first_channel": 0}, [None, 5, 6]),
        ("ch,a,b\n0,5,6", "line 2: which column", {"column": "B"}, [6]),
        ("0,5,6\n1,7,8\n2,9,4", "line 1: the first column counts up",
         {"layout": "grid"}, [0, 5, 6, 1, 7, 8, 2, 9, 4]),
    ],
)  # fmt: skip
def test_what_is_ambiguous_is_refused_until_an_option_settles_it(
    read, text, message, hints, values
):
    with pytest.raises(UserError, match=message):
        read(text)
    assert read(text, **hints) == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no readings"),
        ("1O5\n99", "line 1: '1O5' is not a number"),
        ("105 lx\n99 lx", "line 1: '105 lx' is not a number"),
        ("5\n6\ninf", "line 3: 'inf'"),
        ("5\n1e999", "line 2: '1e999'"),
        ("5\n\n6", "line 2: an empty line may be a missing reading"),
        ("1.5;2,5", "different decimal marks"),
        ("7,8,9\n4,5\n7,8,9", "line 2: 2 cells where line 1 has 3"),
        ("ch,lux\n0,5\n0,6", "line 3: channel 0 is on line 2 too"),
        ("ch,lux\n0,5\nmean,5", "line 3: 'mean' is not a channel"),
        ("lux\nbroken\n" + "5\n" * 15, "line 3: is 'broken' above it a header"),
        ("lux\n-\n" + "5\n" * 16, "line 2: is '-' a missing reading"),
        ("ch,lux\n0,\n1,\n2,\n3,", "channel numbers without readings"),
        ("ch,lux\n0,inf\n1,5", "line 2: 'inf' is not a number"),
        ("5,6,7,\n" * 4, "an empty column may be missing readings"),
        ("PK\3\4", "save it as CSV"),
        ("5\n" * 4097, "at most 4096"),
        ("5" * 2**20 + "5", "larger than the limit of 1 MB"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(read, text, message):
    with pytest.raises(UserError, match=message):
        read(text)


@given(st.text('019,.;\t \n-"eX#', max_size=30))
def test_any_text_is_read_or_refused_in_words(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text(text)
    try:
        assert all(
            v is None or isinstance(v, float) for v in readings.read(path, readings.Hints())[1]
        )
    except UserError as error:
        assert str(error).startswith(str(path))


@given(st.lists(st.floats(50, 100), min_size=16, max_size=16), st.sampled_from([63, 127]))
def test_every_led_ends_within_half_a_step_of_the_dimmest(values, top):
    levels = calibrate.even_out(values, [top] * 16, top, "*", 20)["dot_correction"]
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


def test_a_subclass_of_a_chip_takes_that_chips_calibration(version):
    contents = bundle.package("rp2", "armv6m") | {calibration.FILE: FORMAT_1.read_bytes()}
    printed = boot_pico(version, contents).exec("""
from tlc594x import TLC5941, TLC5942, calibration
class Mixin: pass
class Sign(TLC5941): pass
class TLCBanner(Mixin, Sign): pass
class Other(TLC5942): pass
for kind in Sign, TLCBanner, Other, Mixin:
    try:
        print(calibration.load(kind)[:2])
    except ValueError as error:
        print(str(error).split(" is for ")[1])
""")
    assert printed.splitlines() == ["[63, 62]"] * 2 + ["TLC5941, not TLC5942", "TLC5941, not Mixin"]


def test_format_1_opens_on_the_host_and_in_micropython():
    stored = [*range(63, 48, -1), 0]
    assert calibrate.read_calibration(FORMAT_1, "TLC5941") == stored
    source = "from tlc594x.calibration import load\n"
    source += f"print((load('TLC5941', {str(FORMAT_1)!r}), load('x', 'none')))"
    assert unix_port.evaluate(source) == (stored, None)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "format 2 needs another tlc594x"),
        ("TLC5941", "TLC5942", "is for TLC5942, not TLC5941"),
        ("63,", "64,", "holds 64"),
        ("63,", "", "16 values for each chip"),
        ("}", "", "bad.json: "),
    ],
)
def test_a_wrong_calibration_is_refused(tmp_path, old, new, message):
    (tmp_path / "bad.json").write_text(FORMAT_1.read_text().replace(old, new))
    with pytest.raises(ValueError, match=message):
        calibration.load("TLC5941", str(tmp_path / "bad.json"))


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
