"""boot.py on stock MicroPython: the LEDs go dark and the REPL opens, whatever board.py does."""

import os
from pathlib import Path
from unittest.mock import Mock

import pytest

from picos import BOARD, UNHURRIED, installed, run_deploy, wired_pico
from rig import Rig, boot_pico
from tlc594x_host import files
from tlc594x_host.project import boot_lines, bundle
from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.rp2.port import Rp2Simulator


def test_dark_within_150_ms_of_a_soft_reset_with_leds_ready(version):
    pico, chain = wired_pico(version, installed(BOARD))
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
    assert pico.breadboard.driven[7] == 1
    assert max(cycle.end_ns - cycle.start_ns for cycle in chain.cycles) < 150e6
    assert pico.exec("print(leds)") == "None\n"


def test_a_board_file_that_hangs_does_not_keep_usb_away(version, core_only, capsys):
    pico, _ = wired_pico(version, installed(board=b"import time\nwhile True: time.sleep(1)"))
    assert pico.exec("print(leds)") == "None\n"
    assert "board.py hung" in pico.soft_reset()
    assert run_deploy(pico) == 1  # It keeps the board's own file, which hangs again.
    assert "board.py may hang" in capsys.readouterr().err
    assert run_deploy(pico, "--board=pico") == 0


def test_a_blank_pin_that_does_not_exist_is_named_by_the_board_file(version):
    board = (files.BOARDS / "pico.py").read_bytes().replace(b"blank=7", b"blank=99")
    pico = boot_pico(version, bundle.fresh("rp2", "armv6m", {"board.py": board}))
    assert "blank must be a GPIO number" in pico.exec("tlc594x.boot.why()")


HIDDEN = UNHURRIED.replace(b"blank=7", b"blank=int('7')")
BUILDERS = {
    "board.py": {"board": HIDDEN},
    "a module": {"board": b"from hw import leds", "hw": HIDDEN},
    "main.py": {"board": b"leds = 1", "main": b"import os; os.chdir('lib')\n" + HIDDEN},
}


@pytest.mark.parametrize("builder", BUILDERS)
def test_blank_is_known_however_the_chain_gets_it(version, builder):
    pico, chain = wired_pico(version, installed(**BUILDERS[builder]))
    pico.wait_for(lambda: chain.latches > 1, "build the chain")
    pico.sleep(100e6)
    pico.exec("with open('/board.py', 'w') as f: f.write('1 / 0')\nleds.fill(4095); leds.write()")
    assert "board.py failed" in pico.soft_reset()
    assert pico.breadboard.driven[7] == 1
    assert max(cycle.end_ns - cycle.start_ns for cycle in chain.cycles) < 150e6


def test_the_kept_pins_follow_the_board_file_and_are_written_only_when_new(tmp_path, monkeypatch):
    def power_up(board):
        Path("board.py").write_bytes(board)
        assert Rp2Simulator(Breadboard()).exec(boot_lines.boot_file(b"").decode()) == ""
        return list(kept.read_bytes()), kept.stat().st_mtime

    monkeypatch.chdir(tmp_path)
    kept = Path("blank.pins")
    assert power_up(BOARD)[0] == [7]
    os.utime(kept, (1, 1))
    assert power_up(BOARD) == ([7], 1)
    assert power_up(BOARD.replace(b"blank=7", b"blank=11"))[0] == [11]


def test_the_blank_of_each_chain_is_kept(tmp_path, monkeypatch):
    second = b"""
spi = SPI(1, baudrate=8_000_000, sck=Pin(10), mosi=Pin(11), miso=Pin(12))
more = TLC5941(spi, gsclk=16, blank=17, xlat=18, mode=19)
"""
    monkeypatch.chdir(tmp_path)
    Path("board.py").write_bytes(BOARD + second)
    assert Rp2Simulator(Breadboard()).exec(boot_lines.boot_file(b"").decode()) == ""
    assert list(Path("blank.pins").read_bytes()) == [7, 17]


def test_a_given_pin_is_darkened_too(version):
    contents = installed(board=UNHURRIED)
    contents["boot.py"] = contents["boot.py"].replace(b"start()", b"start(7, 99)")
    pico, _ = wired_pico(version, contents)
    pico.exec("import os; os.remove('blank.pins'); os.remove('board.py'); leds.write()")
    pico.soft_reset()
    assert pico.breadboard.driven[7] == 1


@pytest.mark.only("sim")
def test_the_board_file_runs_although_no_timer_is_left(rig, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "board.py").write_text("leds = 7")
    rig.target.python.modules["machine"].Timer = Mock(side_effect=OSError(12, "ENOMEM"))
    assert rig.exec("from tlc594x import boot; print(boot.start())") == "7\n"


@pytest.mark.only("sim")
def test_blank_goes_high_although_the_board_file_fails(rig, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("blank.pins").write_bytes(b"\x07")
    Path("board.py").write_text("1 / 0")
    rig.exec("import rp2\n@rp2.asm_pio(set_init=rp2.PIO.OUT_LOW)\ndef idle(): nop()")
    rig.exec("rp2.StateMachine(0, idle, set_base=Pin(7))")  # As a soft reset leaves the pin
    assert rig.breadboard.driven[7] == 0
    assert "ZeroDivisionError" in rig.exec(boot_lines.boot_file(b"").decode())
    assert rig.breadboard.driven[7] == 1


@pytest.mark.parametrize("release", [(1, 26, 1), (1, 27, 0)], ids=["numbered", "named"])
def test_a_blank_that_the_third_pio_holds_goes_high(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("blank.pins").write_bytes(b"\x07")
    Path("board.py").write_text("leds = 1")
    rig = Rig(Rp2Simulator(Breadboard(), 150_000_000, mcu="RP2350B", version=release))
    rig.exec("import rp2\n@rp2.asm_pio(set_init=rp2.PIO.OUT_LOW)\ndef idle(): nop()")
    rig.exec("rp2.StateMachine(8, idle, set_base=Pin(7))")
    assert rig.breadboard.driven[7] == 0
    assert rig.exec(boot_lines.boot_file(b"").decode()) == ""
    assert rig.breadboard.driven[7] == 1


@pytest.mark.only("sim")
@pytest.mark.parametrize("ending", ["leds = 1", "1 / 0"])
def test_ctrl_c_works_again_after_the_board_file(rig, ending, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("board.py").write_text(ending)
    rig.exec(boot_lines.boot_file(b"").decode())
    rig.target.stdin.feed(b"\x03")
    with pytest.raises(KeyboardInterrupt):
        rig.exec("time.sleep_ms(1)")
