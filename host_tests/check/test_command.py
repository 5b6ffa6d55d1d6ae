"""`tlc594x check`, on captures in the form that PulseView exports."""

from itertools import groupby

import pytest

from rig import pattern
from tlc594x_host.cli import main

SIGNALS = ["gsclk", "blank", "xlat", "sclk", "sin"]
NAMES = "--map", "GSCLK=D0,blank=D1,XLAT=D2", "--map", "SCLK=D3,SIN=Data in"
FRAMES = [pattern(16, seed) for seed in range(2)]


def other_driver(xlat_ns=500, lead_in=0, frames=FRAMES, clocks=100):
    """Edges as the Arduino library makes them: no pad byte, and no MODE on the analyser."""
    edges, now = [], 1000

    def pulse(signal, ns=200):
        nonlocal now
        edges.extend([(now, signal, 1), (now + ns, signal, 0)])
        now += ns + 200

    for number, frame in enumerate([frames[0]] * bool(lead_in) + frames):
        bits = "".join(f"{value:012b}" for value in reversed(frame))
        for bit in bits[-lead_in if number == 0 else 0 :]:
            edges.append((now - 100, "sin", int(bit)))
            pulse("sclk")
        now = (number + 1) * 500_000
        edges.append((now - 100, "blank", 1))
        pulse("xlat", xlat_ns)
        edges.append((now - 100, "blank", 0))
        for _ in range(clocks):
            pulse("gsclk")
    return [*edges, (now, "blank", 1)]


def pulseview(edges, mhz):
    """Sample the edges, and write them with a tick of 100 ps."""
    names = ["D0", "D1", "D2", "D3", "Data in"]
    text = "$date Sun Mar  1 12:00:00 2026 $end\n$version libsigrok 0.5.2 $end\n$comment\n"
    text += f"  Acquisition with 5/8 channels at {mhz} MHz\n$end\n$timescale 100 ps $end\n"
    text += "$scope module libsigrok $end\n"
    text += "".join(f"$var wire 1 {chr(33 + i)} {name} $end\n" for i, name in enumerate(names))
    text += '$upscope $end\n$enddefinitions $end\n#0 0! 1" 0# 0$ 0%\n'
    for sample, group in groupby(sorted(edges), lambda edge: -(-edge[0] * mhz // 1000)):
        changes = (f"{level}{chr(33 + SIGNALS.index(signal))}" for _, signal, level in group)
        text += f"#{round(sample * 1e4 / mhz)} {' '.join(changes)}\n"
    return text


@pytest.fixture
def check(tmp_path, capsys):
    def run(text, *options):
        if text is not None:
            (tmp_path / "c.vcd").write_text(text)
        status = main(["check", str(tmp_path / "c.vcd"), "--chip", "TLC5941", *options])
        return status, "".join(capsys.readouterr())

    return run


def printed_frames(out):
    return [
        list(map(int, line.split()))
        for line in out.splitlines()
        if line.split()[0].isdigit() and "x" not in line
    ]


@pytest.mark.parametrize("lead_in", [0, 50])
@pytest.mark.parametrize("mhz", [24, 500])
def test_another_drivers_capture_passes_even_if_it_starts_mid_packet(check, mhz, lead_in):
    status, out = check(pulseview(other_driver(lead_in=lead_in), mhz), *NAMES)
    assert (status, printed_frames(out)) == (0, FRAMES)
    assert "refresh 2000.0 Hz" in out and "Clocks a cycle: 100 to 100" in out
    assert ("too long to judge: nothing" in out) == (mhz == 500)


@pytest.mark.parametrize(("xlat_ns", "mhz", "breaches"), [(12, 500, 2), (20, 500, 0), (21, 48, 0)])
def test_a_breach_counts_only_beyond_the_sample_period(check, xlat_ns, mhz, breaches):
    status, out = check(pulseview(other_driver(xlat_ns), mhz), *NAMES)
    assert (status, out.count("  twh2 at ")) == (bool(breaches), breaches)


def test_the_wrong_chain_length_shows(check):
    status, out = check(pulseview(other_driver(), 24), *NAMES, "--chips", "2")
    assert status == 1 and "latched 192 new bits of 384" in out


def test_a_slow_capture_is_flagged(check):
    assert "edges may be missing" in check(pulseview(other_driver(), 5), *NAMES)[1]


@pytest.mark.parametrize("board", ["pico", "pico_tlc5942", "esp32"])
def test_our_own_driver_passes(check, tmp_path, capsys, board):
    chip = "TLC5942" if "5942" in board else "TLC5941"
    (tmp_path / "s.py").write_text(
        f"from board import leds\nleds.load({pattern(32)})\nleds.write()"
    )
    main(["sim", str(tmp_path / "s.py"), "--board", board, "--vcd", str(tmp_path / "c.vcd")])
    rate = capsys.readouterr().out.split("refresh ")[1].split()[0]
    status, out = check(
        None, "--chip", chip, "--chips", "2", *["--free-clock"] * (board == "esp32")
    )
    assert (status, printed_frames(out)[-2:]) == (0, [pattern(32)[:16], pattern(32)[16:]])
    assert f"refresh {rate} Hz, 0 datasheet breaches" in out


GOOD = pulseview(other_driver(), 24)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (GOOD, (), "no channel for BLANK, XLAT, SIN, SCLK, GSCLK; the capture has D0, D1"),
        (GOOD, ("--map", "GSCLK=D9"), "--map GSCLK=D9: the chip has BLANK"),
        ("Time,D0\n0,1", NAMES, "not a VCD file"),
        (GOOD.replace("$timescale", "$comment"), NAMES, "no $timescale"),
        (GOOD + "#5 1!\n", NAMES, f"line {GOOD.count(chr(10)) + 1}: time runs backwards"),
        (GOOD + "?!\n", NAMES, f"line {GOOD.count(chr(10)) + 1}"),
        (pulseview([], 24), NAMES, "no PWM cycle and no frame"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 70 else "",
)
def test_bad_captures(check, text, options, message):
    status, out = check(text, *options)
    assert status == 1 and message in out


def test_pwm_bits_scales_the_frames_and_holds_the_capture_to_that_depth(check):
    frames = [[level >> 4 for level in frame] for frame in FRAMES]
    capture = pulseview(other_driver(frames=frames, clocks=256), 24)
    status, out = check(capture, *NAMES, "--pwm-bits", "8")
    assert (status, printed_frames(out)) == (0, [[v & ~15 for v in frame] for frame in FRAMES])
    status, out = check(None, *NAMES, "--pwm-bits", "9")
    assert status == 1 and "the usual cycle has 256 clocks, not 512" in out
    status, out = check(pulseview(other_driver(clocks=256), 24), *NAMES, "--pwm-bits", "8")
    assert status == 1 and "was latched, and the highest is 255" in out
