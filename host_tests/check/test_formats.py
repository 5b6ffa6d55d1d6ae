"""Every format gives the same frames; the chain's length; levels that a capture lacks."""

import re
import zipfile
from decimal import Decimal

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from check.captures import FRAMES, GOOD, NAMES, SIGNALS, other_driver, printed_frames, pulseview
from rig import pattern
from tlc594x_host.check import sr_file, vcd_file
from tlc594x_host.cli import main

LABELS = ["D0", "D1", "D2", "D3", "Data in"]


@pytest.fixture
def check(tmp_path, capsys):
    def run(content, *options):
        path = tmp_path / "capture"
        if isinstance(content, str):
            path.write_text(content, encoding="utf-8")
        else:
            with zipfile.ZipFile(path, "w") as archive:
                for name in sorted(content):
                    archive.writestr(name, content[name])
        status = main(["check", str(path), "--chip", "TLC5941", *NAMES, *options])
        return status, "".join(capsys.readouterr())

    return run


def samples():
    """At 24 MHz."""
    rows, levels = [], [0, 1, 0, 0, 0]
    for ns, signal, level in sorted(other_driver()):
        rows += [tuple(levels)] * (-(-ns * 24 // 1000) - len(rows))
        levels[SIGNALS.index(signal)] = level
    return [*rows, tuple(levels)]


def table(time, every=False):
    rows = samples()
    kept = (n for n, row in enumerate(rows) if every or not n or row != rows[n - 1])
    return "".join(time(n) + ",".join(map(str, rows[n])) + "\n" for n in kept)


def session(chunk=4001):
    data = b"".join(
        sum(level << n for n, level in enumerate(row, 6)).to_bytes(2, "little") for row in samples()
    )
    metadata = "[device 1]\ncapturefile=logic-1\nsamplerate=24 MHz\nunitsize=2\n"
    metadata += "".join(f"probe{n}={name}\n" for n, name in enumerate(LABELS, 7))
    chunks = {f"logic-1-{n // chunk + 1}": data[n : n + chunk] for n in range(0, len(data), chunk)}
    return {"version": "2", "metadata": metadata, **chunks}


SIGROK = f"; Channels (5/8): {', '.join(LABELS)}\n; Samplerate: 24 MHz\n"
LOGIC2 = f"Time [s],{','.join(LABELS)}\n"
FORMATS = {
    "sr": session,
    "sigrok": lambda: SIGROK + "logic," * 4 + "logic\n" + table(lambda n: "", True),
    "unlabelled": lambda: SIGROK + table(lambda n: "", True),
    "dedup": lambda: SIGROK + "nanoseconds" + ",logic" * 5 + "\n" + table(lambda n: f"{41 * n},"),
    "logic2": lambda: LOGIC2 + table(lambda n: f"{n / 24e6 - 0.0002:.9f},"),
}


@pytest.mark.parametrize("name", FORMATS)
def test_each_format(check, name):
    status, out = check(FORMATS[name]())
    assert (status, printed_frames(out)) == (0, FRAMES)
    assert "refresh 2000.0 Hz" in out and "Sample period 41.7 ns" in out


def test_times_may_have_a_decimal_comma_and_a_true_minus_sign(check):
    text = FORMATS["logic2"]()
    swedish = text.translate(str.maketrans(",.-", ";,\N{MINUS SIGN}"))
    status, out = check(swedish)
    assert (status, printed_frames(out)) == (0, FRAMES)
    assert out == check(text)[1]


# A capture that begins within a cycle and has breaches. Each format's times are in steps of 125 ns.
CUT = [(ns - 520_000, *edge) for ns, *edge in other_driver(frames=FRAMES * 2) if ns > 520_000]
CUT += [(480_600, "blank", 0), (980_700, "xlat", 1), (990_000, "xlat", 0)]


def shifted(name, steps):
    rows, levels = {0: [0] * 5}, [0] * 5
    for ns, signal, level in sorted(CUT):
        levels[SIGNALS.index(signal)] = level
        rows[-(-ns // 125)] = levels[:]
    head, time = {
        "logic2": (LOGIC2, lambda n: f"{Decimal(125 * n).scaleb(-9):f}"),
        "sigrok": (
            SIGROK.replace("24", "8") + "nanoseconds" + ",logic" * 5 + "\n",
            lambda n: 125 * n,
        ),
        "unlabelled": (SIGROK.replace("24", "8"), lambda n: 125 * n),
        "vcd": (GOOD.partition("#0 ")[0].replace("24 MHz", "8 MHz"), lambda n: f"#{1250 * n}"),
    }[name]
    if name == "vcd":
        rows = {
            n: [" ".join(f"{v}{chr(33 + i)}" for i, v in enumerate(row))] for n, row in rows.items()
        }
    mark = " " if name == "vcd" else ","
    return head + "".join(
        mark.join(map(str, [time(n + steps), *row])) + "\n" for n, row in rows.items()
    )


@pytest.mark.parametrize(
    "name", ["logic2", "sigrok", "unlabelled", "vcd"]
)  # A session has no times.
@settings(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(steps=st.integers(-20_000, 20_000) | st.integers(-(10**14), 10**14))
def test_shifting_a_capture_changes_nothing_but_the_times(check, name, steps):
    times = re.compile(r"(?<= at )-?[\d.]+(?= [mu]s)")
    (status, out), (moved_status, moved) = check(shifted(name, 0)), check(shifted(name, steps))
    assert "refresh 2000.0 Hz" in out and "latch outside BLANK" in out
    assert (moved_status, times.sub("", moved)) == (status, times.sub("", out))
    if name in ("logic2", "vcd"):  # sigrok's CSV counts from its first row.
        ms = float(times.search(moved)[0]) - float(times.search(out)[0])
        assert ms == pytest.approx(steps * 125e-6, abs=0.002)


@pytest.mark.parametrize(("steps", "us"), [(0, "980.750"), (8000, "1980.750"), (-8000, "-19.250")])
def test_a_breach_is_told_at_the_analysers_own_time(check, steps, us):
    assert f"latch outside BLANK at {us} us" in check(shifted("logic2", steps))[1]


def test_a_session_may_be_cut_into_chunks_anywhere(check):
    assert check(session(chunk=21)) == check(session())  # That is about one period of the clocks.


def test_a_vcd_may_be_cut_into_blocks_anywhere(check, monkeypatch):
    text = GOOD.replace("\n#0 ", "\n$comment #9 1! $end b101 # #0 ")
    expected = check(GOOD)
    monkeypatch.setattr(vcd_file, "BLOCK", 7)
    assert check(text) == expected


def test_bad_files(check, monkeypatch):
    assert "line 3: the capture has a gap" in check(LOGIC2 + "0,0,0,0,0,0\n1,X,0,0,0,0")[1]
    assert "line 2: the row is cut short" in check(LOGIC2 + "0,0")[1]
    assert "must be the first column" in check("D0,D1,D2,Time [s]\n0,0,0,0")[1]
    assert "not a whole sigrok session" in check({"meta.json": ""})[1]
    monkeypatch.setattr(sr_file, "MAX_BYTES", 10_000)
    assert "unpacks to more than the limit" in check(session())[1]


@pytest.mark.parametrize(("words", "chips"), [(16, 1), (32, 2), (50, 3)])
def test_the_length_is_found_despite_padding_and_a_cut_packet(check, words, chips):
    edges = other_driver(frames=[pattern(words)] * 2, lead_in=200 if chips > 1 else 50)
    assert f"Found {chips} chip" in check(pulseview(edges, 24))[1]


@pytest.mark.parametrize(("pad", "said"), [(32, "Found 1 chip"), (33, "give --chips")])
def test_a_driver_may_pad_its_packets_with_up_to_32_bits(check, pad, said):
    assert said in check(pulseview(other_driver(pad=pad), 24))[1]


def test_an_unclear_length_asks_for_chips(check):
    assert "give --chips" in check(pulseview(other_driver(frames=[pattern(40)] * 2), 24))[1]


@pytest.mark.parametrize("board", ["pico", "pico_tlc5942", "esp32"])
def test_our_own_drivers_length_is_found(tmp_path, capsys, board):
    script, vcd = tmp_path / "s.py", str(tmp_path / "c.vcd")
    script.write_text("from board import leds\nleds.fill(9)\nleds.write()")
    main(["sim", str(script), "--board", board, "--vcd", vcd])
    main(["check", vcd, "--chip", "TLC5942" if "5942" in board else "TLC5941"])
    assert "Found 2 chips" in capsys.readouterr().out


def test_one_channel_feeds_two_signals(check):
    status, out = check(GOOD, "--map", "BLANK=D2")
    assert (status, printed_frames(out)) == (0, FRAMES)


def test_no_level_is_made_up(check):
    status, out = check(pulseview([edge for edge in other_driver() if edge[1] != "sclk"], 24))
    assert status == 1 and "SCLK never changes" in out and "Frame at" not in out
    assert check(GOOD, "--chips", "2")[1].count("?") == 16
