"""`tlc594x deploy`, against stock MicroPython served on a loopback port."""

import os
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest
import serial
from board.little_board import CASES, write

from picos import (
    COUNTING,
    PATIENCE_S,
    UNHURRIED,
    WATCHED,
    assert_counts,
    installed,
    run_deploy,
    served,
    wired_pico,
)
from release import stored
from rig import Esp32Rig
from tlc594x_host.board import install, link, ports
from tlc594x_host.cli import main
from tlc594x_host.project import bundle
from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.esp32.port import Esp32Simulator


def read(pico, path):
    return pico.exec(f"print(open({path!r}).read(), end='')").encode()


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def copy_case(name):
    shutil.copytree(CASES / name, ".", dirs_exist_ok=True)
    write({"board.py": Path("board.py").read_text().replace("mode=9", "mode=9, refresh_hz=50")})


def test_deploy_to_a_board_with_the_users_files(version, capsys):
    own = {"boot.py": b"mine = 42", "main.py": b"print(__name__, __file__, mine, len(leds))"}
    pico, chain = wired_pico(version, own | {"lib/tlc594x/_core/chain.py": b"1/0"})
    assert run_deploy(pico) == 0
    out = capsys.readouterr().out
    assert "with no working tlc594x" in out and "leds = <TLC5941, 32 channels, 1016 Hz>" in out
    assert out.endswith("Starting main.py.\n__main__ main.py 42 32\nmain.py has ended.\n")
    pico.exec("leds[3] = 99; leds.write(); leds.deinit()")
    assert chain.gs[3] == 99 and not chain.breaches
    assert read(pico, "main.py") == own["main.py"]
    assert read(pico, "boot.py").endswith(b"\n" + own["boot.py"])
    assert read(pico, "kept-1/lib/tlc594x/_core/chain.py") == b"1/0"
    assert ".py'" not in pico.exec("import os; print(os.listdir('lib/tlc594x/_core'))")


def test_an_evening_with_a_sign(version, core_only, capsys):
    copy_case("sign_project")
    pico, chain = wired_pico(version, installed())
    assert run_deploy(pico, "--main", "main.py") == 1
    out, err = capsys.readouterr()
    assert "Not sent: calibration.json, shows/." in out and "main.py failed" in err
    assert 'last):\n  File "main.py", line 9, in <module>\nOSError: [Errno 2]' in out

    write({"config.py": Path("config.py").read_text() + "# Now it is sent from the folder."})
    assert run_deploy(pico, ".") == 0
    assert "\n[100, 200, 300, 400, 500] 50\n" in capsys.readouterr().out
    assert (chain.gs, chain.dc[0]) == ((500,) * 32, 50)

    write({"config.py": None, "lib/config.py": "BLANK = 7\nCHIPS = 1 / 0"})
    assert run_deploy(pico, ".") == 1
    out = capsys.readouterr().out
    assert "Removing config.py" in out and 'File "/lib/config.py", line 2' in out
    assert "Starting main.py" not in out and pico.breadboard.driven[7] == 1 and not chain.breaches
    assert read(pico, "played.log") == b"[100, 200, 300, 400, 500]\n"


def test_a_refused_deploy_starts_the_old_program_again(version, core_only, capsys):
    pico, chain = wired_pico(version, installed(main=COUNTING))
    assert run_deploy(pico, "--main", "wave") == 1
    assert "another main.py" in capsys.readouterr().err
    assert_counts(pico, chain)
    write({"main.py": "import neopixel", "neopixel.py": "", "film.bin": bytes(1_500_000)})
    assert run_deploy(pico, ".") == 1
    assert "would hide the board's own neopixel" in capsys.readouterr().err
    assert run_deploy(pico, ".", "--force") == 1
    assert "KB of room" in capsys.readouterr().err
    assert_counts(pico, chain)


def test_a_program_that_builds_its_own_chain_needs_no_board_file(version, core_only, capsys):
    write({"main.py": UNHURRIED + COUNTING})
    pico, chain = wired_pico(version, installed())
    assert run_deploy(pico, ".", "--force") == 0
    out = capsys.readouterr().out
    assert "Removing board.py" in out and out.endswith("Ctrl-C there stops it.\n")
    assert_counts(pico, chain)
    assert (pico.soft_reset(), pico.breadboard.driven[7]) == ("", 1)


def test_a_card_on_the_path_keeps_working_through_the_reset(version, core_only, capsys):
    """The reset closes the open file. The heap is locked then, so a pin tells of its block."""
    copy_case("sd_on_path")
    write({"main.py": "log = open('/sd/log', 'w'); log.write('x')"})
    told = "def writeblocks(self, block, buf):\n        if buf[0] == 120: saved(1)"
    card = Path("card.py").read_text().replace("def writeblocks(self, block, buf):", told)
    write({"card.py": card + "import machine\nsaved = machine.Pin(15, machine.Pin.OUT)"})
    pico, _ = wired_pico(version, installed())
    assert (run_deploy(pico, "."), pico.breadboard.driven[15]) == (0, 0)
    assert (run_deploy(pico, "."), pico.breadboard.driven[15]) == (0, 1)


def test_a_watchdog_runs_only_if_the_new_program_starts_it(version, core_only, capsys):
    write({"board.py": UNHURRIED, "main.py": WATCHED + b"\n"})
    pico, chain = wired_pico(version, installed(main=WATCHED))
    assert_counts(pico, chain)
    watchdog = pico.rp2040.watchdog.timer
    assert (run_deploy(pico, "."), watchdog.enable) == (0, True)
    write({"main.py": WATCHED + b"; 1 / 0"})
    assert (run_deploy(pico, "."), watchdog.enable) == (1, False)
    write({"main.py": "import machine; machine.reset()"})
    assert run_deploy(pico, ".") == 1
    assert "the board reset as main.py ran" in capsys.readouterr().err


@pytest.mark.skipif(os.name != "posix", reason="needs SIGINT")
def test_run_follows_the_edits(version, tmp_path):
    write({"board.py": UNHURRIED, "main.py": "print('first')", ".boardignore": "*.md"})
    pico, chain = wired_pico(version, installed())

    def until(text):
        lines = [process.stdout.readline()]
        while text not in lines[-1]:
            assert lines[-1], lines
            lines.append(process.stdout.readline())
        return "".join(lines)

    with served(pico) as url:
        command = [sys.executable, "-m", "tlc594x_host", "run", "--port", url]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # A background job ignores it.
        with subprocess.Popen(command, preexec_fn=heed, **pipes) as process:
            (limit := threading.Timer(PATIENCE_S, process.kill)).start()
            try:
                until("first")
                write({"notes.md": "", "main.py": "def ("})
                assert "Starting" not in until("main.py, line 1: SyntaxError")
                write({"main.py": "1 / 0"})
                until("ZeroDivisionError")
                once = "import machine, os\nif 'x' not in os.listdir():\n"
                write({"main.py": once + " os.mkdir('x'); machine.reset()\nprint('back')"})
                until("does not answer")
                write({"main.py": b"print('last')\n" + COUNTING})
                assert "Sent:\n  main.py\n" in until("last")
                process.send_signal(signal.SIGINT)
                until("The program on the board goes on.")
                assert process.wait() == 0
            finally:
                limit.cancel()
                process.kill()
    assert_counts(pico, chain)


@pytest.mark.parametrize("stopped_by_program", [False, True])
def test_deploy_darkens_a_c6_that_runs_the_first_release(stopped_by_program, tmp_path):
    (tmp_path / "tlc594x").mkdir()
    for name, source in stored.folder(stored.FIRST, "firmware/tlc594x").items():
        (tmp_path / "tlc594x" / name).write_bytes(source)
    simulator = Esp32Simulator(Breadboard(), "ESP32C6", (1, 28, 0))
    simulator.python.folders[0] = tmp_path
    rig = Esp32Rig(simulator)
    chain, blank = rig.start(), rig.pins("TLC5941")["blank"]
    rig.show([4095] * 32)
    if stopped_by_program:
        rig.exec("leds.deinit()")
        assert rig.breadboard.driven[blank] == 0
    rig.exec(link._source("stop") + "\ndarken()")
    identity = "esp32", (1, 28, 0), 0, "A with ESP32-C6", "0.1.0"
    board = SimpleNamespace(
        ask=lambda _: identity, run=lambda name: rig.exec(f"{link._source(name)}\n{name}()")
    )
    install._identify(board)
    assert rig.is_dark(chain)


@pytest.mark.parametrize(
    ("mpy_cross", "arch"), [("1.25.0.post2", None), ("1.26.0", None), ("1.26.1.post2", "rv32imc")]
)
def test_a_c3_gets_no_code_from_an_old_mpy_cross(monkeypatch, mpy_cross, arch):
    monkeypatch.setattr("importlib.metadata.version", {"mpy-cross": mpy_cross}.get)
    board = SimpleNamespace(ask=lambda _: ("esp32", (1, 28, 0), 12038, "A with ESP32C3", None))
    assert install._identify(board) == ("esp32", "ESP32C3", arch)


def test_a_board_that_cannot_load_our_mpy_gets_sources(version, core_only, monkeypatch):
    pico, _ = wired_pico(version, installed() | bundle.fresh("rp2", None, {"board.py": UNHURRIED}))
    monkeypatch.setattr(bundle, "mpy_version", lambda: (7, 0))
    assert run_deploy(pico) == 0
    assert ".mpy" not in pico.exec("import os; print(os.listdir('lib/tlc594x'))")


def test_mip_installs_the_package(version):
    pico, chain = wired_pico(version, {"board.py": UNHURRIED})
    with served(pico) as url:
        command = [
            sys.executable,
            "-m",
            "mpremote",
            "connect",
            url,
            "mip",
            "install",
            "package.json",
        ]
        subprocess.run(command, cwd=Path(__file__).parents[2], check=True, timeout=900)
    pico.exec("from board import leds; leds.fill(5); leds.write()")
    assert chain.gs == (5,) * 32


@pytest.mark.parametrize(
    ("ports", "message"),
    [([], "no board found"), (["/dev/a", "/dev/b"], "several boards found (/dev/a, /dev/b)")],
)
def test_no_board_or_two(monkeypatch, capsys, ports, message):
    found = [SimpleNamespace(device=port, vid=0x2E8A) for port in ports]
    found.append(SimpleNamespace(device="/dev/built-in", vid=None))
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: found)
    for command in ("deploy", "repl"):
        assert main([command]) == 1
        (line,) = capsys.readouterr().err.splitlines()
        assert message in line


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_busy_or_missing_port(tmp_path, capsys):
    ends = os.openpty()
    with serial.Serial(os.ttyname(ends[1]), exclusive=True) as other_program:
        assert main(["deploy", "--port", other_program.port]) == 1
    for end in ends:
        os.close(end)
    assert main(["deploy", "--port", str(tmp_path / "gone")]) == 1
    busy, missing = capsys.readouterr().err.splitlines()
    assert "it is busy" in busy and missing.endswith("gone: no board is there")


@pytest.mark.parametrize(
    ("identity", "message"),
    [
        (("rp2", (1, 22, 2), 0, 0), "runs MicroPython 1.22.2; tlc594x needs 1.24.1 or later"),
        (("pyboard", (1, 25, 0), 0, ""), "the board is pyboard"),
        (
            ("esp32", (1, 25, 0), 0, "A with ESP32-S3"),
            "pico.py is for the pico, and does not suit the ESP32-S3",
        ),
    ],
)
def test_an_unsuitable_board_is_left_untouched(monkeypatch, capsys, identity, message):
    restarts = []
    replies = {"size": None, "ticks": 0, "remove": None}
    # It only reads.
    board = SimpleNamespace(call=lambda name, *_: replies[name], restart=lambda: restarts.append(1))
    board.ask = lambda _: (*identity, None)
    monkeypatch.setattr(ports, "opened", contextmanager(lambda _: (yield board)))
    monkeypatch.setattr(install, "stop", lambda _: None)
    assert main(["deploy", "--port", "mock"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and restarts == [1]


def test_a_board_file_with_a_syntax_error_is_refused_on_the_host(tmp_path, capsys):
    (tmp_path / "mine.py").write_text("x = 1\ndef (:\n")
    assert main(["deploy", "--board", str(tmp_path / "mine.py"), "--port", "unused"]) == 1
    assert "mine.py, line 2: SyntaxError" in capsys.readouterr().err


def test_the_users_names_do_not_reach_our_programs(version, core_only):
    names = "json/a.txt", "lib/time.py", "hashlib/a", "lib/binascii.py", "re/a"
    write({"main.py": ""} | dict.fromkeys(names, ""))
    pico, _ = wired_pico(version, installed(b"leds = 1") | dict.fromkeys(names, b""))
    assert run_deploy(pico, ".") == 0
