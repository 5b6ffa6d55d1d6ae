"""`tlc594x repl`, against stock MicroPython served on a loopback port."""

import os
import select
import subprocess
import sys
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
import serial

from picos import COUNTING, PATIENCE_S, WATCHED, assert_counts, installed, served, wired_pico
from tlc594x_host.board.link import Link
from tlc594x_host.cli import main
from tlc594x_host.commands import repl
from tlc594x_host.project import bundle


def run_repl(pico, monkeypatch, capsys, patience=20):
    """What `tlc594x repl` prints before it takes the terminal."""
    pico.wait_for(lambda: pico.connected, "appear on USB")
    pico.leave_raw_repl()
    monkeypatch.setattr(repl, "_PATIENCE_S", patience)
    monkeypatch.setattr(repl.terminal, "attend", lambda link: None)
    monkeypatch.setattr("sys.stdin", SimpleNamespace(isatty=lambda: True))
    with served(pico) as url:
        assert main(["repl", "--port", url]) == 0
    printed, connected, hint = capsys.readouterr().out.partition(f"Connected to {url}.")
    assert connected and hint.count("leds.help()") == (NOT_READY not in printed)
    return printed


NOT_READY = "`leds` is not ready. Ctrl-D tries again, and shows any error.\n"
BOOT = f"{bundle.PACKAGE}/boot"


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        pytest.param({"board.py": b"x = 1\n1 / 0"}, "line 2, in <module>\nZeroDiv", id="fails"),
        pytest.param({"board.hung": b""}, "board.py hung", id="hung"),
        pytest.param({f"{bundle.PACKAGE}/_core/pack.mpy": None}, "_core.pack", id="no module"),
        pytest.param({BOOT + ".mpy": None}, "not whole; deploy it again: no module", id="no boot"),
        pytest.param({BOOT + ".mpy": b"junk"}, "again: incompatible .mpy", id="bad boot"),
        pytest.param({BOOT + ".py": b"def start(*_): pass"}, "", id="release without why"),
    ],
)
def test_repl_tells_why_leds_is_not_ready(version, monkeypatch, capsys, changes, cause):
    contents = {path: data for path, data in (installed() | changes).items() if data is not None}
    printed = run_repl(wired_pico(version, contents)[0], monkeypatch, capsys)
    assert (cause in printed and printed.endswith(NOT_READY)) if cause else printed == NOT_READY


@pytest.mark.parametrize("with_driver", [True, False])
def test_repl_leaves_a_sound_board_as_it_is(version, monkeypatch, capsys, with_driver):
    pico, _ = wired_pico(version, installed() if with_driver else {})
    before = pico.exec("mine = 1; print(sorted(globals()))")
    assert run_repl(pico, monkeypatch, capsys) == ""
    pico.send(b"6 * 7\r")
    pico.read_until(b"42\r\n>>> ")
    assert pico.exec("print(sorted(globals()))") == before


def test_repl_lets_main_py_run(version, monkeypatch, capsys):
    pico, chain = wired_pico(version, installed(main=COUNTING))
    assert_counts(pico, chain)
    count = chain.gs[0]
    assert "tlc594x.boot.why()" in run_repl(pico, monkeypatch, capsys, patience=0.5)
    assert_counts(pico, chain)
    assert chain.gs[0] > count


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_session_at_a_terminal_with_a_program_that_has_a_watchdog(version):
    pico, chain = wired_pico(version, installed(main=WATCHED))
    assert_counts(pico, chain)
    ours, theirs = os.openpty()

    def answer(prompt, keys):
        shown = b""
        while prompt not in shown:
            assert select.select([ours], [], [], PATIENCE_S)[0], shown
            shown += os.read(ours, 1)
        os.write(ours, keys)

    with served(pico) as url:
        command = [sys.executable, "-m", "tlc594x_host", "repl", "--port", url]
        with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs) as session:
            try:
                answer(b"Ctrl-X leaves", b"")
                answer(b"fed", b"\x03")
                answer(b">>> ", b"")
                while pico.rp2040.watchdog.timer.enable:
                    assert pico.connected
                os.write(ours, b"time.sleep(1); 6 * 7\r")
                answer(b"42\r\n>>> ", b"\x18")
                assert session.wait(PATIENCE_S) == 0
            finally:
                session.kill()
                os.close(ours)
                os.close(theirs)


def test_the_echo_of_a_long_paste_is_read_while_it_is_sent(monkeypatch):
    keys, shown = iter(b"x" * 5000 + b"\x18"), bytearray()
    port = serial.serial_for_url("loop://", timeout=0.02)  # It echoes.

    def readchar():
        assert port.in_waiting < 256, "a board would stall"
        return bytes([next(keys)])

    console = Mock(readchar=readchar, write=shown.extend)
    monkeypatch.setattr(repl.terminal, "Console", lambda: console)
    repl.terminal.attend(Link(port))
    assert shown == b"x" * 5000


def test_mpremotes_names_for_a_port(monkeypatch):
    found = [SimpleNamespace(device="/dev/a", vid=1, serial_number="e66")]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: found)
    assert {repl.ports.find(name) for name in ("auto", "id:e66", "port:/dev/a")} == {"/dev/a"}
