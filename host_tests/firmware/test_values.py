"""The sequence interface. It runs on real MicroPython too, where arrays and errors differ."""

from array import array

import pytest

from rig import FAMILIES, pattern

pytestmark = pytest.mark.only("sim", "pico")

BAD = [
    ("leds[0] = 4096", "ValueError", "0..4095, not 4096"),
    ("leds[1] = -1", "ValueError", "value of channel 1 must be an integer in 0..4095, not -1"),
    ("leds[0] = 65541", "ValueError", "not 65541"),
    ("leds[0] = 2**32 + 5", "ValueError", "not 4294967301"),
    ("leds[0] = 0.5", "TypeError", "not 0.5"),
    ("leds[0] = 1.0", "TypeError", "not 1.0"),
    ("leds[0] = None", "TypeError", "not None"),
    ("leds[0] = '7'", "TypeError", "not '7'"),
    ("leds[16] = 1", "IndexError", "-16..15, not 16"),
    ("leds[-17] = 1", "IndexError", "not -17"),
    ("leds[2**32] = 1", "IndexError", "not 4294967296"),
    ("leds[16]", "IndexError", "not 16"),
    ("leds[1.0] = 1", "TypeError", "not 1.0"),
    ("leds[0:3] = [1, 2]", "ValueError", "expected 3 values, not 2"),
    ("leds[0:3] = [1, 2, 5000]", "ValueError", "channel 2"),
    ("leds[0:3] = 5", "TypeError", "a sequence of 3 integers, not 5"),
    ("leds.fill(4096)", "ValueError", "not 4096"),
    ("leds.fill(0.5)", "TypeError", "not 0.5"),
    ("leds.load([1] * 15)", "ValueError", "expected 16 values, not 15"),
    ("leds.load([])", "ValueError", "expected 16 values, not 0"),
    ("leds.load([1] * 15 + [65541])", "ValueError", "channel 15"),
    ("leds.load([1] * 15 + [2.0])", "TypeError", "not 2.0"),
    ("leds.load([1] * 15 + [None])", "TypeError", "not None"),
    ("leds.load(array('H', [1] * 17))", "ValueError", "expected 16 values, not 17"),
    ("leds.load(bytes(32))", "ValueError", "expected 16 values, not 32"),
    ("leds.load(array('H', [1] * 15 + [4096]))", "ValueError", "channel 15"),
    ("leds.load(array('H', [1] * 6 + [65535] + [1] * 9))", "ValueError", "not 65535"),
    ("leds.load(array('h', [1] * 15 + [-1]))", "ValueError", "not -1"),
    ("leds.load(array('b', [-3] * 16))", "ValueError", "not -3"),
    ("leds.load(array('I', [65541] * 16))", "ValueError", "not 65541"),
    ("leds.load(array('f', [2] * 16))", "TypeError", "not 2.0"),
    ("leds.load('0123456789abcdef')", "TypeError", "not '0'"),
    ("leds.load((1,) * 15 + (2**32 + 5,))", "ValueError", "not 4294967301"),
    ("leds.load([2**32, -(2**32)] * 8)", "ValueError", "not 4294967296"),
    ("leds.load(range(4081, 4097))", "ValueError", "channel 15"),
    ("leds.load(range(14, -2, -1))", "ValueError", "not -1"),
    ("leds[1.0]", "TypeError", "not 1.0"),
    ("leds[2**32]", "IndexError", "not 4294967296"),
    ("leds.dot_correction.load(bytes(15) + b'\\x80')", "ValueError", "not 128"),
    ("leds.load(None)", "TypeError", "not None"),
    ("leds.dot_correction[0] = 128", "ValueError", "dot correction of channel 0"),
    ("leds.dot_correction.load(array('H', [128] * 16))", "ValueError", "not 128"),
    ("leds.dot_correction = 0.5", "TypeError", "not 0.5"),
    ("leds[1, 2]", "TypeError", "not (1, 2)"),
    ("leds[::0]", "ValueError", "zero"),
    ("leds[-2] = [1]", "TypeError", "not [1]"),
    ("leds[3::-2] = [1, 4096]", "ValueError", "channel 1"),
    ("leds[1:4] = array('H', [1, 2, 4096])", "ValueError", "channel 3"),
    ("leds.dot_correction = [1] * 15 + [64]", "ValueError", "channel 15"),
    ("leds.self_test([16])", "ValueError", "unused channel"),
    ("leds.refresh_hz = 50", "AttributeError", ""),
]
# A statement, then an expression and its repr
BOOLS = [
    ("leds.fill(True)", "leds[15]", "1"),
    ("leds[0] = False; leds[2] = True", "leds[:3]", "[0, 1, 1]"),
    ("leds[True] = 5", "leds[True], leds[False]", "(5, 0)"),
    ("leds.load((True, False) * 8)", "leds[:2]", "[1, 0]"),
    ("leds[False:2] = [False, True]", "leds[:2]", "[0, 1]"),
    ("leds.dot_correction = True", "leds.dot_correction[15]", "1"),
    ("leds.dot_correction[True] = False", "leds.dot_correction[:2]", "[1, 0]"),
]


@pytest.mark.quick
def test_a_bool_is_an_integer(rig):
    rig.start(chips=True)
    for source, expression, result in BOOLS:
        assert rig.exec(f"{source}; print(repr(({expression})))") == result + "\n", source


@pytest.mark.quick
def test_bad_input_is_named_and_changes_nothing(rig):
    chain = rig.start(chips=1, refresh_hz=50, dot_correction=9)
    rig.exec(f"leds.load({pattern(16)})")
    for source, kind, detail in BAD:
        error = rig.error(source)
        assert error.startswith(kind) and detail in error, (source, error)
    rig.exec("leds.write()")
    assert (list(chain.gs), chain.dc) == (pattern(16), (9,) * 16)


@pytest.mark.parametrize("part", FAMILIES)
def test_dot_correction_has_the_range_of_the_chip(rig, part):
    top = 2 ** rig.start(part, 1).DC_BITS - 1
    assert f"0..{top}, not {top + 1}" in rig.error(f"leds.dot_correction.fill({top + 1})")
    assert rig.eval("leds.dot_correction") == [top] * 16


def test_load_reads_any_integer_sequence_by_value(rig):
    rig.start(chips=1, refresh_hz=50)
    kinds = ["list(r)", "tuple(r)", "r", "bytes(r)", "bytearray(r)", "memoryview(array('H', r))"]
    for first, kind in enumerate(kinds + [f"array('{code}', r)" for code in "bBhHiIlLqQ"]):
        rig.exec(f"r = range({first}, {first + 16}); leds.load({kind})")
        assert rig.eval("list(leds)") == list(range(first, first + 16)), kind
    rig.exec("a = array('H', [5] * 16); leds.load(a); a[0] = 6; leds.load(leds)")
    assert rig.eval("list(a)") == [6] + [5] * 15
    assert rig.eval("leds[0]") == 5
    rig.exec("leds.load([True, False] * 8)")
    assert rig.eval("leds[:2]") == [1, 0]


def test_indexing_matches_a_list(rig):
    rig.start(chips=1, refresh_hz=50)
    model = list(range(16))
    rig.exec("leds.load(range(16))")
    changes = [
        "[-1] = 4095",
        "[2:5] = (7, 8, 9)",
        "[::4] = range(4)",
        "[-3:] = b'abc'",
        "[5:1:-2] = 1, 2",
    ]
    changes += ["[1:4] = array('H', [1, 2, 3])", "[::-1] = array('H', range(16))"]
    for change in [*changes, "[9:9] = []", "[14:99] = [1, 2]"]:
        exec(f"model{change}", {"model": model, "array": array})
        rig.exec(f"leds{change}")
        assert rig.eval("list(leds)") == model, change
    for index in ["[0]", "[-16]", "[:]", "[3:7]", "[::-1]", "[-2:]", "[12:2:-3]", "[20:]"]:
        assert rig.eval(f"leds{index}") == eval(f"model{index}"), index
    assert rig.eval("len(leds)") == 16


def test_a_long_slice_of_halfwords_is_checked_to_its_end(rig):
    rig.start(chips=3, refresh_hz=50)
    rig.exec("a = array('H', range(40)); leds[1:40] = memoryview(a)[1:]; leds[40:] = leds.buf[:8]")
    assert rig.eval("list(leds)") == [*range(40), *range(8)]
    for wrong in 0, 31, 39:
        assert f"channel {wrong} " in rig.error(f"b = a[:]; b[{wrong}] = 4096; leds[:40] = b")


def test_buf_is_the_frame_itself_and_write_checks_it(rig):
    chain = rig.start(chips=1)
    rig.exec("buf = leds.buf; leds.load(array('H', range(16))); buf[2] += 40; leds.write()")
    assert chain.gs[:3] == (0, 1, 42)
    assert "channel 3 must be an integer in 0..4095, not 4096" in rig.error(
        "buf[3] = 4096; leds.write()"
    )
    assert rig.shown(chain)[:4] == [0, 1, 42, 3]


def test_a_level_of_exactly_4096_through_buf_is_refused(rig):
    chain = rig.start(chips=1)
    rig.show([7] * 16)
    error = rig.error("leds.fill(0); leds.buf[5] = 4096; leds.write()")
    assert error == "ValueError: value of channel 5 must be an integer in 0..4095, not 4096"
    assert rig.shown(chain) == [7] * 16
