"""Tables of brightness, as people and spreadsheets save them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibrate.samples import VALUES, grid, lines
from tlc594x_host.calibrate import readings
from tlc594x_host.errors import UserError


@pytest.fixture
def read(tmp_path):
    def run(text, encoding="utf-8", **hints):
        (tmp_path / "in.csv").write_bytes(text.encode(encoding))
        return readings.read(tmp_path / "in.csv", readings.Hints(**hints))[1]

    return run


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
        ("105 lx\n99 mW", "line 2: readings in mW and in lx"),
        ("5\n6\ninf", "line 3: 'inf'"),
        ("5\n1e999", "line 2: '1e999'"),
        ("5\n\n6", "line 2: an empty line may be a missing reading"),
        ("1.5;2,5", "different decimal marks"),
        ("7,8,9\n4,5\n7,8,9", "line 2: 2 cells where line 1 has 3"),
        ("ch,lux\n0,5\n0,60\n1,50", "line 2: 5 and 60 .* too far apart"),
        ("ch,lux\n0,5\nspare,5", "line 3: 'spare' is not a channel"),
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
