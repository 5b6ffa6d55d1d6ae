"""boot.py on stock MicroPython: the LEDs go dark and the REPL opens, whatever board.py does."""

import pytest

from picos import installed, run_deploy, wired_pico
from rig import boot_pico
from tlc594x_host import files
from tlc594x_host.project import bundle


def test_dark_within_150_ms_of_a_soft_reset_with_leds_ready(version):
    pico, chain = wired_pico(version, installed())
    pico.exec("leds.fill(4095); leds.write()")
    assert pico.soft_reset() == ""
    stuck = max(cycle.end_ns - cycle.start_ns for cycle in chain.cycles)
    assert 2e6 < stuck < 150e6
    assert pico.exec("print(leds)").startswith("<TLC5941")
    assert not chain.lit() and not chain.breaches


@pytest.mark.parametrize("broken", ["def (", "raise SystemExit", "x = 1"])
def test_a_broken_board_file_leaves_the_leds_dark_and_the_repl_open(version, broken):
    pico, chain = wired_pico(version, installed())
    pico.exec(
        f"with open('board.py', 'w') as f: f.write({broken!r})\nleds.fill(4095); leds.write()"
    )
    assert "board.py failed" in pico.soft_reset()
    assert pico.board.driven[7] == 1
    assert max(cycle.end_ns - cycle.start_ns for cycle in chain.cycles) < 150e6
    assert pico.exec("print(leds)") == "None\n"


def test_a_board_file_that_hangs_does_not_keep_usb_away(version, capsys):
    pico, _ = wired_pico(version, installed(board=b"import time\nwhile True: time.sleep(1)"))
    assert pico.exec("print(leds)") == "None\n"
    assert "board.py hung" in pico.soft_reset()
    assert run_deploy(pico) == 1  # It keeps the board's own file, which hangs again.
    assert "board.py may hang" in capsys.readouterr().err
    assert run_deploy(pico, "--board=pico", "--force") == 0


def test_a_blank_pin_that_does_not_exist_is_named_by_the_board_file(version):
    board = (files.BOARDS / "pico.py").read_bytes().replace(b"blank=7", b"blank=99")
    pico = boot_pico(version, bundle.fresh("rp2", "armv6m", {"board.py": board}))
    assert "blank must be a GPIO number" in pico.exec("tlc594x.boot.why()")
