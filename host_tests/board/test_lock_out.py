"""No program keeps `deploy` out of an emulated Pico."""

from pathlib import Path

import pytest
from board import boot_rom
from board.little_board import CASES, write

from picos import (
    COUNTING,
    UNHURRIED,
    assert_counts,
    deploy_in_board_time,
    installed,
    run_deploy,
    wired_pico,
)
from rig import PICO_WIRING
from tlc594x_host.board.images import stock
from tlc594x_host.cli import main
from tlc594x_host.project import boot_lines, records
from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.emulator import flash_files
from tlc594x_host.sim.emulator.pico import EmulatedPico

STEP = "leds[0] += 1; leds.write(); time.sleep_ms(5)"
RESETS = f"""import machine, time
try:
    while True: {STEP}
except KeyboardInterrupt:
    machine.reset()
"""
SWALLOWS = f"""import time
while True:
    try: {STEP}
    except: pass
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, core_only):
    monkeypatch.chdir(tmp_path)
    write({"board.py": UNHURRIED, "main.py": COUNTING})


def copy_to_bootsel_drive(pico, path):
    boot_rom.copy(Path(path).read_bytes(), pico.rp2040.flash, 2 << 20)
    pico.rp2040.watchdog.on_watchdog_trigger()


def test_a_bare_except_on_a_board_that_is_slower_than_the_pc(version, monkeypatch):
    monkeypatch.setattr("picos.PATIENCE_S", 60)
    pico, chain = wired_pico(version, installed(main=SWALLOWS.encode()))
    assert_counts(pico, chain)
    assert run_deploy(pico, ".", "--force") == 0


def case(name):
    return (CASES / name / "main.py").read_bytes()


@pytest.mark.parametrize(
    "lock", ["exit_on_ctrl_c", "exit_loop", "heap_full", "deep_sleeper", "bare_except", "asleep"]
)
def test_a_flashed_project_is_locked_and_mended(version, lock, capsys):
    asleep = SWALLOWS.replace("_ms(5)", "(1)").replace("pass", "print('oops')")
    programs = {"bare_except": SWALLOWS, "asleep": asleep}
    write({"main.py": programs.get(lock) or case(lock), "results.csv": "1,2"})
    assert main(["flash", ".", f"--image={version}", "--output=.uf2"]) == 0
    breadboard, image = Breadboard(), stock.load(".uf2")
    chain, pico = breadboard.connect(PICO_WIRING), EmulatedPico(breadboard, image)
    before = flash_files.in_flash(pico, image.file_system())
    pico.wait_for(lambda: pico.connected, "appear on USB")
    if last_words := {"heap_full": b"MemoryError", "deep_sleeper": b"awake"}.get(lock):
        pico.read_until(last_words)
    pico.sleep(0.5e9 if lock == "deep_sleeper" else 0.2e9)
    write({"main.py": COUNTING})
    if lock == "deep_sleeper":  # Any byte on USB wakes it, and it resets.
        assert deploy_in_board_time(pico, ".") == 1
        assert "deep sleep" in capsys.readouterr().err
    assert deploy_in_board_time(pico, ".") == 0
    assert_counts(pico, chain)
    after = flash_files.in_flash(pico, image.file_system())
    assert {path for path in before if after[path] != before[path]} == {"main.py", records.RECORD}


@pytest.mark.parametrize("program", ["raise SystemExit('no')", "machine.soft_reset()"])
def test_a_reset_loop_is_a_failure_that_the_next_deploy_mends(version, program, capsys):
    pico, chain = wired_pico(version, installed())
    write({"main.py": program})
    assert run_deploy(pico, ".") == 1
    assert "the board reset as main.py ran" in capsys.readouterr().err
    write({"main.py": COUNTING})
    assert run_deploy(pico, ".") == 0
    assert_counts(pico, chain)


@pytest.mark.parametrize("place", ["main.py", "boot.py"])
def test_the_rescue_keeps_the_files(version, place, capsys, monkeypatch):
    program = RESETS.encode() if place == "main.py" else boot_lines.boot_file(RESETS.encode())
    pico, chain = wired_pico(version, installed() | {place: program, "results.csv": b"1,2"})
    assert_counts(pico, chain)
    if place == "main.py":  # With the program in boot.py, there is not even a port.
        assert run_deploy(pico, ".") == 1
        assert "flash --rescue" in capsys.readouterr().err
    image = stock.find(version)
    monkeypatch.setenv("TLC594X_CACHE", ".cache")
    assert main(["flash", "--rescue", "--target=pico", f"--image={image}", "--output=.uf2"]) == 0
    way_back = capsys.readouterr().out.partition("and copy ")[2].partition(" to its drive")[0]
    copy_to_bootsel_drive(pico, ".uf2")
    pico.wait_for(lambda: pico.connected, "appear on USB")
    write({"boot.py": ""})
    assert run_deploy(pico, ".", "--force") == 1
    assert "After --rescue, do its last step" in capsys.readouterr().err
    copy_to_bootsel_drive(pico, way_back)
    assert_counts(pico, chain)
    assert pico.exec("print(open('results.csv').read())") == "1,2\n"


def test_a_program_in_boot_py_is_named_and_can_be_moved(version, monkeypatch, capsys):
    pico, chain = wired_pico(version, installed())
    write({"main.py": None, "boot.py": COUNTING})
    monkeypatch.setattr("picos.PATIENCE_S", 30)
    assert run_deploy(pico, ".") == 1
    assert "Move a program from there into main.py" in capsys.readouterr().err
    write({"main.py": COUNTING, "boot.py": None})
    assert run_deploy(pico, ".") == 0
    assert_counts(pico, chain)
