"""The sequence interface. It runs on real MicroPython too, where arrays and errors differ."""

from array import array

import pytest

from firmware.odd_values import BAD, BOOLS
from rig import FAMILIES, pattern

pytestmark = pytest.mark.only("sim", "pico")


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
