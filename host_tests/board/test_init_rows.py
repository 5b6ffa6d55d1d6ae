"""`tlc594x init --rows`, and what the other commands make of its folder."""

import re
from pathlib import Path

import pytest
from board.test_init import printed_pins, texts

from manual import ROOT
from tlc594x_host import simulate
from tlc594x_host.cli import main
from tlc594x_host.model.rows import RowWiring
from tlc594x_host.project import board_file
from tlc594x_host.project.contents import gather
from tlc594x_host.sim.circuit.breadboard import Breadboard, Wiring
from tlc594x_host.sim.running import setups


@pytest.fixture
def init(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(rows, target="pico", chip="TLC5940", chips=2):
        options = f"--target={target} --chip={chip} --chips={chips} --rows={rows} --picture=w.svg"
        assert main(["init", *options.split()]) == 0
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize("target", ["pico", "pico2_w"])
@pytest.mark.parametrize("rows", [1, 3, 8, 9, 64])
def test_a_matrix_wired_by_the_printed_table_lights_and_tests_itself(init, target, rows):
    out = init(rows, target)
    pins = printed_pins(out)
    direct = tuple(map(int, re.findall(r"Row \d +GP(\d+)", out)))
    enable = pins.pop("oe", None)
    row_pins = direct or tuple(pins.pop(name) for name in ("ser", "srclk", "rclk"))
    assert len(direct) == (rows if rows <= 8 else 0)
    assert {f"GP{pin}" for pin in (*pins.values(), *row_pins)} <= set(texts("w.svg"))
    breadboard, path = Breadboard(), Path("board.py")
    # The drawn switch is on while its signal is high.
    switches = RowWiring(row_pins, 1, None, None if direct else rows)
    chain = breadboard.connect(Wiring("TLC5940", 2, pins, switches))
    chain.open_places = {(3, rows - 1)}
    Path("light.py").write_text(
        "import time\nfrom board import leds\nleds[17, -1] = 4095\nleds.write()\n"
        f"assert leds.self_test().open_leds == [(3, {rows - 1})]\ntime.sleep_ms(25)"
    )
    setup = setups.simulated_script(
        breadboard, board_file.target(path, None), path, Path("light.py")
    )
    setup.main()
    glow = chain.glow(setup.controller.now_ns)
    assert breadboard.chains == [chain] and chain.breaches == []
    assert [led for led, light in enumerate(glow) if light] == [32 * (rows - 1) + 17]
    assert direct or breadboard.driven[enable] == 0


@pytest.mark.parametrize("example", ["sign", "wave"])
def test_the_examples_draw_on_the_folders_own_matrix(init, capsys, example):
    init(12, chips=3)
    assert main(["sim", example, "--seconds=0.6", "--timeline=levels.csv", "--picture=a.gif"]) == 0
    assert "3 x TLC5940" in capsys.readouterr().out
    lit = [row.split(",") for row in Path("levels.csv").read_text().split()[1:]]
    assert max(int(channel) for _, channel, level in lit if level != "0") > 48 * 7
    assert set(gather(Path()).contents) == {"board.py"}


def test_one_led_or_one_output_can_be_broken(init, capsys):
    init(4)
    assert main(["sim", "self_test", "--open-led=5,2", "--open-led=9"]) == 0
    out = capsys.readouterr().out
    assert "No current at (5, 2)." in out and "column 9" in out
    assert main(["sim", "self_test", "--open-led=5,4"]) == 1
    assert "--open-led 5,4: X is 0..31, and Y is 0..3" in capsys.readouterr().err


def test_a_test_can_break_one_led(init, either):
    init(4)
    Path("main.py").write_text("leds.fill(4095); leds.write()")
    with simulate(".", open_leds=[(5, 2)], image=either) as board:
        board.run(0.1)
        assert [led for led, light in enumerate(board.light) if not light] == [2 * 32 + 5]
        assert board.eval("leds.self_test().open_leds") == [(5, 2)]


def test_a_subclass_of_a_chip_is_simulated(init, capsys):
    init(4)
    source = Path("board.py").read_text().replace("Matrix(\n    TLC5940", "Matrix(\n    Mine")
    Path("board.py").write_text(source.replace("dc = ", "class Mine(TLC5940): pass\ndc = "))
    assert main(["sim", "sign", "--seconds=0.1"]) == 0
    assert "2 x TLC5940" in capsys.readouterr().out


@pytest.mark.parametrize(("chips", "is_too_much"), [(10, False), (11, True)])
def test_a_row_that_is_too_much_for_its_switch_is_said(init, chips, is_too_much):
    assert ("too much for one AO3401A" in init(4, chips=chips)) == is_too_much
    assert ("takes only 3200 mA" in " ".join(texts("w.svg"))) == is_too_much


def test_the_manuals_picture_is_what_init_draws(init):
    assert "too much" not in init(8)
    assert texts("w.svg") == texts(ROOT / "docs/matrix.svg")
