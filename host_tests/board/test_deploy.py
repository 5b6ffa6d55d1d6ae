"""`tlc594x deploy`, against stock MicroPython served on a loopback port."""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest
import serial

from picos import BOARD, COUNTING, assert_counts, installed, run_deploy, served, wired_pico
from release import stored
from rig import Esp32Rig
from tlc594x_host import files
from tlc594x_host.board import install, link, ports
from tlc594x_host.cli import main
from tlc594x_host.project import bundle
from tlc594x_host.sim.breadboard import Breadboard
from tlc594x_host.sim.esp32.port import Esp32Simulator


def read(pico, path):
    return pico.exec(f"print(open({path!r}).read(), end='')").encode()


def test_deploy_to_a_board_with_the_users_files(version, capsys):
    own = {
        "boot.py": b"mine = 42",
        "main.py": b"print('main')",
        "lib/tlc594x/_core/chain.py": b"1/0",
    }
    pico, chain = wired_pico(version, own)
    assert run_deploy(pico) == 0
    out = capsys.readouterr().out
    assert "with no working tlc594x" in out and "leds = <TLC5941, 32 channels, 1016 Hz>" in out
    pico.send(b"\r")
    pico.read_until(b">>> ")  # It restarts for main.py, and Ctrl-C would cut boot.py short.
    assert pico.exec("leds[3] = 99; leds.write(); print(mine)") == "42\n"
    assert chain.gs[3] == 99 and not chain.breaches
    assert read(pico, "main.py") == own["main.py"]
    assert read(pico, "boot.py").endswith(b"\n" + own["boot.py"])
    assert ".py'" not in pico.exec("import os; print(os.listdir('lib/tlc594x'))")


def test_an_interrupted_deploy_is_mended_by_the_next(version, monkeypatch, capsys):
    contents = installed()
    del contents["lib/tlc594x/_core/pack.mpy"], contents["lib/tlc594x/__init__.mpy"]
    pico, _ = wired_pico(version, contents)
    call = link.Link.call

    def unplug(self, *arguments, **data):
        if arguments[:2] == ("finish", "lib/tlc594x/_core/pack.mpy"):
            raise OSError("unplugged")
        return call(self, *arguments, **data)

    with monkeypatch.context() as patch:
        patch.setattr(link.Link, "call", unplug)
        assert run_deploy(pico) == 1
    assert "unplugged" in capsys.readouterr().err
    assert run_deploy(pico) == 0
    assert "Sent 1 files" in capsys.readouterr().out


def test_the_users_work_is_replaced_only_by_force(version, tmp_path, capsys):
    edited = BOARD.replace(b"chips=2", b"chips=2, refresh_hz=500")
    pico, _ = wired_pico(version, installed(board=edited, main=b"pass"))
    assert run_deploy(pico, "--main", "wave") == 1
    assert "another main.py" in capsys.readouterr().err
    assert run_deploy(pico, "--board", "pico") == 0
    assert "Keeping board.py" in capsys.readouterr().out
    assert (read(pico, "board.py"), read(pico, "main.py")) == (edited, b"pass")
    assert run_deploy(pico, "--main", "wave", "--board", "pico", "--force") == 0
    assert read(pico, "main.py") == (files.EXAMPLES / "wave.py").read_bytes()
    (tmp_path / "mine.py").write_bytes(BOARD + b"leds.fill(9999)")
    assert run_deploy(pico, "--board", str(tmp_path / "mine.py")) == 1
    assert "the board reports ValueError: value must be" in capsys.readouterr().err


def test_deploy_leaves_main_py_running(version, tmp_path):
    pico, chain = wired_pico(version, installed())
    (tmp_path / "main.py").write_bytes(COUNTING)
    for options, status in (
        (["--main", str(tmp_path / "main.py")], 0),
        ([], 0),
        (["--board", "esp32"], 1),  # Refused
    ):
        assert run_deploy(pico, *options) == status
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
        assert rig.board.driven[blank] == 0
    rig.exec(link._source("stop") + "\ndarken(); mend_c6_pads()")
    assert rig.is_dark(chain)


@pytest.mark.parametrize(
    ("mpy_cross", "arch"), [("1.25.0.post2", None), ("1.26.0", None), ("1.26.1.post2", "rv32imc")]
)
def test_a_c3_gets_no_code_from_an_old_mpy_cross(monkeypatch, mpy_cross, arch):
    monkeypatch.setattr("importlib.metadata.version", {"mpy-cross": mpy_cross}.get)
    board = SimpleNamespace(call=lambda _: ("esp32", (1, 28, 0), 12038, "A with ESP32C3"))
    assert install._identify(board) == ("esp32", "ESP32C3", arch)


def test_a_board_that_cannot_load_our_mpy_gets_sources(version, monkeypatch):
    pico, _ = wired_pico(version, bundle.package("rp2", None) | installed())
    monkeypatch.setattr(bundle, "mpy_version", lambda: (7, 0))
    assert run_deploy(pico) == 0
    assert ".mpy" not in pico.exec("import os; print(os.listdir('lib/tlc594x'))")


def test_mip_installs_the_package(version):
    pico, chain = wired_pico(version, {"board.py": BOARD})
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
    replies = {"identity": identity, "driver_version": None, "read": b"", "exists": False}
    # It only reads.
    board = SimpleNamespace(call=lambda name, *_: replies[name], restart=lambda: restarts.append(1))
    monkeypatch.setattr(ports, "opened", contextmanager(lambda _: (yield board)))
    monkeypatch.setattr(install, "_stop", lambda _: None)
    assert main(["deploy", "--port", "mock"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and restarts == [1]


def test_a_board_file_with_a_syntax_error_is_refused_on_the_host(tmp_path, capsys):
    (tmp_path / "mine.py").write_text("x = 1\ndef (:\n")
    assert main(["deploy", "--board", str(tmp_path / "mine.py"), "--port", "unused"]) == 1
    assert "mine.py, line 2: SyntaxError" in capsys.readouterr().err
