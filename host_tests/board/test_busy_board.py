"""`tlc594x deploy` to an emulated Pico that is busy, and a project from `init` to calibration."""

import json
from pathlib import Path

import pytest

from picos import UNHURRIED, assert_counts, installed, run_deploy, served, wired_pico
from tlc594x_host.board import link, ports
from tlc594x_host.cli import main
from tlc594x_host.project import bundle

STEP = b"""
import machine, time
def step(_=None):
    leds[0] = (leds[0] + 1) % 4096
    leds.write(wait=False)
"""
TIMER = b"timer = machine.Timer(period=50, callback=step)"
PROGRAMS = {
    "timer": TIMER,
    "failing timer": b"timer = machine.Timer(period=50, callback=lambda _: step() + 1)",
    "pin interrupt": b"machine.Pin(15, machine.Pin.IN).irq(step)",
    "asyncio": b"import asyncio\nasync def run():\n while True:\n"
    b"  step(); await asyncio.sleep_ms(30)\nasyncio.run(run())",
    "receiver": b"from tlc594x.receive import Adalight\n" + TIMER + b"\nAdalight(leds).run()",
    "printing": TIMER + b"\nwhile True: print('OK\\x04\\x04>\\x01 raw REPL; CTRL-B to exit')",
}


def press_often(pico, gpio):
    def press():
        for level in True, False:
            pico.rp2040.gpio[gpio].set_input_value(level)
        alarm.schedule(50e6)

    alarm = pico.clock.create_alarm(press)
    press()


@pytest.mark.parametrize("program", PROGRAMS)
def test_deploy_stops_the_program_and_starts_it_again(version, program, capsys, request):
    if program != "receiver":
        request.getfixturevalue("core_only")
    contents = installed(board=UNHURRIED, main=STEP + PROGRAMS[program])
    del contents[f"{bundle.PACKAGE}/_rp2/refresh_dma.mpy"]
    pico, chain = wired_pico(version, contents)
    press_often(pico, 15)
    assert_counts(pico, chain)
    fails = program == "failing timer"
    assert run_deploy(pico, listen_s=5 if fails else 0.05) == fails
    assert "(1 of the driver's files)" in capsys.readouterr().out
    assert_counts(pico, chain)


@pytest.mark.only("sim")
def test_a_thread_has_ended_before_the_soft_reset(rig):
    """The emulated Pico has no second core. This one never touches `leds`."""
    rig.exec("import _thread\ndef poll():\n while True: time.sleep_ms(2)")
    rig.exec("_thread.start_new_thread(poll, ()); time.sleep_ms(5)")
    assert rig.target.threads.others
    modules = (
        "sys = type('sys', (), dict(modules={}, path=[]))"  # The simulator's own stay as they are.
    )
    source = f"{link._source('stop')}\n{modules}\nend_threads()"
    rig.exec(f"exec({source!r}, dict(repl=globals(), serve=None))")
    assert not rig.target.threads.others


def test_a_timer_that_boot_py_starts_prints_all_through_a_deploy(version, core_only):
    contents = installed(board=UNHURRIED)
    contents["boot.py"] += STEP + TIMER.replace(b"=step", b"=lambda _: print(step(), 'OK>')")
    del contents[f"{bundle.PACKAGE}/_rp2/refresh_dma.mpy"]
    pico, chain = wired_pico(version, contents)
    assert_counts(pico, chain)
    assert run_deploy(pico) == 0
    assert_counts(pico, chain)


def test_a_project_from_init_to_calibration(version, core_only, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["init", "--target=pico", "--chip=TLC5941", "--chips=2"]) == 0
    Path("board.py").write_text(Path("board.py").read_text().replace("=2,", "=2, refresh_hz=50,"))
    Path("lib").mkdir()
    Path("lib/steps.py").write_bytes(b"from board import leds" + STEP)
    Path("sign.py").write_bytes(b"from steps import *\nleds.fill(4000)\n" + TIMER)
    pico, chain = wired_pico(version, bundle.package("rp2", "armv6m"))
    assert run_deploy(pico, "--main", "sign.py") == 0
    assert "sign.py brings lib/steps.py." in capsys.readouterr().out
    assert_counts(pico, chain)
    assert chain.dc == (63,) * 32

    Path("readings.txt").write_text("".join(f"{100 + channel}\n" for channel in range(32)))
    assert main(["calibrate", "readings.txt", "--chip=TLC5941"]) == 0
    assert run_deploy(pico, "--calibration", "calibration.json") == 0
    assert_counts(pico, chain)
    pico.wait_for(lambda: len(chain.lit()) > 30, "light the chain")
    levels = json.loads(Path("calibration.json").read_text())["dot_correction"]
    assert list(chain.dc) == levels != [63] * 32
    assert (chain.gs[1:], chain.breaches) == ((4000,) * 31, [])
    assert pico.exec("print(open('board.py').read(), end='')") == Path("board.py").read_text()


def test_the_way_to_stop_works_on_stock_micropython(version):
    """`deploy` goes on if it fails, so no other test would tell."""
    with served(wired_pico(version, installed())[0]) as url, ports.opened(url) as board:
        assert board.run("watchdog") == board.run("stop") == ""
        assert "KeyboardInterrupt" in board.reset()
        assert board.reset() == ""
