"""`tlc594x repl`, against stock MicroPython served on a loopback port."""

import pytest

from picos import COUNTING, assert_counts, installed, served, wired_pico
from tlc594x_host.cli import main
from tlc594x_host.commands import repl
from tlc594x_host.project import bundle


def run_repl(pico, monkeypatch, capsys, patience=20):
    """What `tlc594x repl` prints before mpremote takes the terminal."""
    pico.wait_for(lambda: pico.connected, "appear on USB")
    pico.leave_raw_repl()
    commands = []
    monkeypatch.setattr(repl, "_PATIENCE_S", patience)
    monkeypatch.setattr(repl.subprocess, "call", lambda command: commands.append(command) or 0)
    with served(pico) as url:
        assert main(["repl", "--port", url]) == 0
    assert [command[-3:] for command in commands] == [["connect", url, "repl"]]
    return capsys.readouterr().out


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
