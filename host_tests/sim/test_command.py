"""`tlc594x sim`, as a user runs it."""

import io
import signal
import subprocess
import sys

import pytest
from PIL import Image
from vcd.reader import TokenKind, tokenize

from tlc594x_host import files
from tlc594x_host.cli import main

OWN_PINS = """
from machine import SPI, Pin
from tlc594x import TLC5945
spi = SPI(1, baudrate=8_000_000, sck=Pin(14), mosi=Pin(15))
leds = TLC5945(spi, gsclk=Pin(20), blank=0, xlat=27, mode=5, refresh_hz=3000)
leds[1] = 4095
leds[2] = 1
leds.write()
leds[3] = 4095  # Never written, so never seen
"""


@pytest.fixture
def sim(tmp_path, capsys):
    def run(source, *options):
        (tmp_path / "script.py").write_text(source)
        return main(["sim", str(tmp_path / "script.py"), *options]), *capsys.readouterr()

    return run


def test_a_script_with_its_own_pins_is_drawn_from_the_light(sim):
    status, out, _ = sim(OWN_PINS)
    assert status == 0
    assert out.splitlines()[0] == "| @.             |"
    assert "1 x TLC5945: 1 frames shown, refresh 3046.6 Hz, 0 datasheet breaches" in out


@pytest.mark.skipif(sys.platform == "win32", reason="rich asks the console, not these variables")
def test_a_terminal_gets_colour(sim, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("COLORTERM", "truecolor")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    assert "\x1b[38;2;255;176;32m●" in sim(OWN_PINS)[1]


def test_a_breach_is_named_and_fails_the_run(sim):
    status, out, _ = sim(OWN_PINS + "leds.deinit(); Pin(27).on(); Pin(27).off()")
    assert status == 1
    assert "1 datasheet breaches\n  second XLAT at " in out


def test_a_scripts_error_shows_its_own_traceback(sim):
    status, _, err = sim("from board import leds\nleds[0] = 5000")
    assert status == 1
    assert 'script.py", line 2' in err and "not 5000" in err and "tlc594x_host" not in err


def test_what_is_not_simulated_is_named(sim):
    assert "machine.I2C is not simulated" in sim("import machine; machine.I2C(0)")[2]


def test_seconds_ends_an_endless_script_which_may_import_its_neighbours(sim, tmp_path):
    (tmp_path / "helper.py").write_text("from utime import sleep\nimport urandom")
    status, out, _ = sim(
        "import helper\nwhile True: print('tick'); helper.sleep(60)", "--seconds", "150"
    )
    assert (status, out.count("tick")) == (0, 3)


@pytest.mark.parametrize("example", files.names(files.EXAMPLES))
@pytest.mark.usefixtures("free_ports")
def test_examples_run_clean(example, capsys):
    assert main(["sim", example, "--seconds", "0.25"]) == 0
    assert "0 datasheet breaches" in capsys.readouterr().out


@pytest.mark.parametrize("board", files.names(files.BOARDS))
def test_board_files_light_an_led(sim, board):
    status, out, _ = sim("leds[0] = 4095\nleds.write()", "--board", board)  # As main.py may
    assert (status, out[:3]) == (0, "|@ ")


def test_the_summary_of_a_short_run_gives_the_true_rate_or_none(sim):
    program = "import time; print(f'{leds.refresh_hz:.1f} Hz'); time.sleep(1)"
    out = sim(program, "--board", "esp32")[1]
    assert f"refresh {out.splitlines()[0]}," in out
    assert "too few cycles for a rate" in sim("leds.blank()")[1]
    sleep = "from tlc594x.sleep import lightsleep\nleds.fill(9); leds.write(); lightsleep(5000)"
    assert "too few cycles for a rate" in sim(sleep)[1]


def check_repl(options, monkeypatch, capsys):
    typed = "for i in (0, 2):\n  leds[i] = 4095\n\nleds.write()\nleds[99]\nlen(leds) + 10\n# Hi\n"
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    assert main(["sim", *options]) == 0
    out, err = capsys.readouterr()
    assert "|@ @             |" in out and "42\n" in out and "IndexError" in err
    assert "SyntaxError" not in err


def test_repl(monkeypatch, capsys):
    check_repl([], monkeypatch, capsys)


def test_vcd(sim, tmp_path):
    sim(OWN_PINS, "--vcd", str(tmp_path / "pins.vcd"))
    with (tmp_path / "pins.vcd").open("rb") as file:
        tokens = list(tokenize(file))
    names = {t.var.reference: t.var.id_code for t in tokens if t.kind is TokenKind.VAR}
    changes = [t.scalar_change for t in tokens if t.kind is TokenKind.CHANGE_SCALAR]
    assert set(names) == {"BLANK", "XLAT", "MODE", "SIN", "SCLK", "GSCLK", "SOUT"}
    assert changes.count((names["XLAT"], "1")) == 5  # Four at start-up, and the frame
    assert changes.count((names["SCLK"], "1")) == 4 * 200 + 104 + 3 * 8


def test_an_unknown_script_lists_the_examples(capsys):
    assert main(["sim", "nope"]) == 1
    assert "wave" in capsys.readouterr().err


def test_image_runs_a_script(version, sim):
    status, out, _ = sim(OWN_PINS + "import sys; print(sys.version)", "--image", version)
    assert status == 0
    assert f"MicroPython v{version}" in out and "| @.             |" in out


def test_image_survives_sys_exit(version, sim):
    status, out, _ = sim("leds.fill(4095); leds.write(); raise SystemExit", "--image", version)
    assert (status, out.splitlines()[0]) == (0, "|                |")  # It is a soft reset.


def test_image_gives_a_repl(version, monkeypatch, capsys):
    check_repl(["--image", version], monkeypatch, capsys)


def test_image_serves_mpremote(version):
    command = [sys.executable, "-m", "tlc594x_host", "sim", "--image", version, "--serve", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = server.stdout.readline().split()[-2]
            client = [sys.executable, "-m", "mpremote", "connect", url, "resume", "exec"]
            subprocess.run([*client, "leds[15] = 4095; leds.write()"], check=True, timeout=120)
        finally:
            server.send_signal(signal.SIGINT)
        assert "|               @|" in server.communicate(timeout=60)[0]
    assert server.returncode == 0


COLOURS = """
import time
from board import leds
from tlc594x.pixels import Pixels
pixels = Pixels(leds, 2, order="GRB")
for colour in ((255, 0, 0), (0, 0, 255)):
    pixels[1] = colour
    pixels.write()
    time.sleep_ms(300)
"""


def test_colour_leds_are_drawn_in_colour_and_saved(sim, tmp_path):
    for name in ("end.png", "all.gif"):
        assert sim(COLOURS, "--picture", str(tmp_path / name))[1].startswith("| 000000 0000ff|")
    second_led = 36, 18
    with Image.open(tmp_path / "end.png") as png, Image.open(tmp_path / "all.gif") as gif:
        assert png.getpixel(second_led) == (36, 36, 255)
        assert gif.convert("RGB").getpixel(second_led) == (255, 36, 36)
        assert (gif.n_frames, gif.info["duration"]) == (2, pytest.approx(300, abs=50))


def test_a_picture_of_another_kind_is_refused_before_the_run(sim):
    status, out, err = sim("print('ran')", "--picture", "leds.jpg")
    assert (status, out) == (1, "") and "must end in .png or .gif" in err


def test_injected_faults(capsys):
    assert main(["sim", "self_test", "--open-led", "5", "--hot-chip", "1"]) == 0
    assert "channel 5. Check" in (out := capsys.readouterr().out) and "Chip 1 is overheated" in out
    assert main(["sim", "self_test", "--cut", "gssin"]) == 1
    assert "--cut gssin: the chain has blank" in capsys.readouterr().err


def test_the_text_of_a_system_exit_is_shown(sim):
    status, _, err = sim("raise SystemExit('settings.json is missing')")
    assert status == 1 and "SystemExit: settings.json is missing" in err
