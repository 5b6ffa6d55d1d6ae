"""No program keeps `deploy` out of an emulated Pico."""

import pytest
from board.little_board import write

from picos import COUNTING, UNHURRIED, assert_counts, installed, run_deploy, wired_pico
from tlc594x_host.board.images import stock, uf2
from tlc594x_host.cli import main
from tlc594x_host.project import boot_lines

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
    for address, page in stock.load(str(path)).pages.items():
        pico.rp2040.flash[address - uf2.FLASH : address - uf2.FLASH + len(page)] = page
    pico.rp2040.watchdog.on_watchdog_trigger()


def test_a_bare_except_in_the_main_loop(version, monkeypatch):
    monkeypatch.setattr("picos.PATIENCE_S", 60)
    pico, chain = wired_pico(version, installed(main=SWALLOWS.encode()))
    assert_counts(pico, chain)
    assert run_deploy(pico, ".", "--force") == 0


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
def test_the_rescue_keeps_the_files(version, place, capsys):
    program = RESETS.encode() if place == "main.py" else boot_lines.boot_file(RESETS.encode())
    pico, chain = wired_pico(version, installed() | {place: program, "results.csv": b"1,2"})
    assert_counts(pico, chain)
    if place == "main.py":  # With the program in boot.py, there is not even a port.
        assert run_deploy(pico, ".") == 1
        assert "flash --rescue" in capsys.readouterr().err
    assert main(["flash", "--rescue", "--target=pico", f"--image={version}", "--output=.uf2"]) == 0
    original = capsys.readouterr().out.partition("and copy ")[2].partition(" to its drive")[0]
    copy_to_bootsel_drive(pico, ".uf2")
    pico.wait_for(lambda: pico.connected, "appear on USB")
    write({"boot.py": ""})
    assert run_deploy(pico, ".", "--force") == 1
    assert "After --rescue, do its last step" in capsys.readouterr().err
    copy_to_bootsel_drive(pico, original)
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
