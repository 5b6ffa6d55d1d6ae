"""`tlc594x check`, on captures in the form that PulseView exports."""

import pytest

from check.captures import FRAMES, GOOD, NAMES, other_driver, printed_frames, pulseview
from rig import pattern
from tlc594x_host.cli import main


@pytest.fixture
def check(tmp_path, capsys):
    def run(text, *options):
        if text is not None:
            (tmp_path / "c.vcd").write_text(text)
        status = main(["check", str(tmp_path / "c.vcd"), "--chip", "TLC5941", *options])
        return status, "".join(capsys.readouterr())

    return run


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
        None, "--chip", chip, "--chips", "2", *(["--free-clock"] if board == "esp32" else [])
    )
    assert (status, printed_frames(out)[-2:]) == (0, [pattern(32)[:16], pattern(32)[16:]])
    assert f"refresh {rate} Hz, 0 datasheet breaches" in out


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
