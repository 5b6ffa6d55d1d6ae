"""`tlc594x init`, and what `sim`, `flash` and `deploy` make of its file."""

import io
import re
import shlex
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import pytest
from board.made_up import RP2350, made_up_firmware

from picos import installed, run_deploy, wired_pico
from tlc594x import electrical
from tlc594x_host import targets
from tlc594x_host.cli import main
from tlc594x_host.errors import UserError
from tlc594x_host.project import board_file
from tlc594x_host.sim.circuit.breadboard import Breadboard, Wiring
from tlc594x_host.sim.running import setups

WIRING_PAGE = Path(__file__).parents[2] / "docs" / "wiring.md"
# Strapping, flash, PSRAM, USB and console pins, from ESP-IDF's GPIO summaries; a Pico's inner ones.
UNSAFE = {
    "RP2040": {23, 24, 25, 29},
    "RP2350": {23, 24, 25, 29},
    "ESP32": {0, 1, 2, 3, 5, *range(6, 13), 15, 16, 17},
    "ESP32S2": {0, 19, 20, *range(26, 33), 43, 44, 45, 46},
    "ESP32S3": {0, 3, 19, 20, *range(26, 38), 43, 44, 45, 46},
    "ESP32C3": {2, 8, 9, *range(11, 22)},
    "ESP32C6": {4, 5, 8, 9, *range(10, 18), *range(24, 31)},
}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def init(capsys):
    def run(target="pico_w", chip="TLC5940", chips=2, output="board.py"):
        options = f"--target={target}", f"--chip={chip}", f"--chips={chips}", f"--output={output}"
        assert main(["init", *options]) == 0
        return capsys.readouterr().out

    return run


@pytest.fixture
def typed(monkeypatch):
    def at_terminal(text):
        terminal = io.StringIO(text)
        terminal.isatty = lambda: True
        monkeypatch.setattr("sys.stdin", terminal)

    return at_terminal


def printed_pins(table):
    rows = re.findall(r"^  (\w+) +GP(?:IO)?(\d+)", table, re.MULTILINE)
    return {name.replace("VPRG", "MODE").lower(): int(pin) for name, pin in rows}


@pytest.mark.parametrize("chip", electrical.CHIPS)
@pytest.mark.parametrize("name", targets.TARGETS)
def test_chips_wired_by_the_printed_table_light_up(init, name, chip):
    pins, path = printed_pins(init(name, chip)), Path("board.py")
    target = board_file.target(path, None)
    assert target is targets.TARGETS[name]
    assert not UNSAFE[target.mcu] & set(pins.values())
    if (name, chip) == ("esp32c3", "TLC5942"):
        pins["dcsout"] = 2  # The simulator wires it to the SPI's default MISO, an input.
    breadboard = Breadboard()
    chain = breadboard.connect(Wiring(chip, 2, pins))
    Path("light.py").write_text(
        "import time\nfrom board import leds\nleds[17] = 1234\nleds.write()\ntime.sleep_ms(2)\n"
        "assert leds.status().open_leds == [17]"
    )
    chain.open_leds.add(17)
    setups.simulated_script(breadboard, target, path, Path("light.py")).main()
    assert breadboard.chains == [
        chain
    ]  # The file's own wiring would have replaced a different one.
    assert (chain.gs[17], sum(chain.gs), chain.breaches) == (1234, 1234, [])


def test_the_wiring_page_gives_the_same_pins(init):
    (table,) = re.findall(r"(?:^\|.*\n)+", WIRING_PAGE.read_text(), re.MULTILINE)
    rows = [line.split("|")[1:] for line in table.splitlines()[2:]]
    columns = {"esp32": 2, "esp32s2": 3, "esp32s3": 3, "esp32c3": 4, "esp32c6": 5}
    for name in targets.TARGETS:
        cells = {row[0].strip().lower(): row[columns.get(name, 1)].strip(" GP") for row in rows}
        documented = {signal: int(cell) for signal, cell in cells.items() if cell}
        assert printed_pins(init(name, "TLC5941", output=f"{name}.py")) == documented


@pytest.mark.parametrize(
    ("chip", "tied", "resistor"),
    [
        ("TLC5940", ["DCPRG", "VCC"], "2 k .* 19.5 mA"),
        ("TLC5945", ["TEST", "VCC"], "2 k .* 19.5 mA"),
        ("TLC5942", ["VCC"], "2.4 k .* 20.5 mA"),
    ],
)
def test_the_table_has_the_parts_around_the_chip(init, chip, tied, resistor):
    out = init(chip=chip)
    assert re.findall(r"(\w+) +3V3", out) == tied
    assert re.search("BLANK .* 10 k pull-up", out) and re.search(rf"IREF +\d+ +{resistor}", out)
    assert ("xerr=" in out) == (chip != "TLC5942")
    assert ("mode=None" in Path("board.py").read_text()) == ("VPRG" in out) == (chip == "TLC5940")


@pytest.mark.parametrize(
    ("options", "rows"),
    [  # From the datasheets' terminal tables and the Pico's pinout
        (
            "TLC5940",
            ["SIN +GP3 +26 +5 ", "VPRG +GP9 +27 +12", "VCC +3V3 +21 +36", "pins 28, 1, 2,"],
        ),
        ("TLC5940 --package htssop", ["SIN +GP3 +5 +5 ", "BLANK +GP7 +2 +10", "pins 7, 8, 9,"]),
        ("TLC5945", ["package htssop", "IREF +27 ", "GND +GND +1 "]),
    ],
)
def test_the_table_has_the_pins_of_the_package_and_the_header(capsys, options, rows):
    assert main(["init", "--target=pico", "--chips=2", "--chip", *options.split()]) == 0
    out = capsys.readouterr().out
    assert [row for row in rows if not re.search(row, out)] == []


def texts(svg):
    return [text for text in map(str.strip, ElementTree.parse(svg).getroot().itertext()) if text]


@pytest.mark.parametrize("chip", electrical.CHIPS)
def test_every_package_has_each_pin_once_in_table_and_picture(capsys, chip):
    for package in electrical.CHIPS[chip].packages:
        options = f"--chip={chip} --package={package} --output={package} --picture={package}.svg"
        assert main(["init", "--target=pico", "--chips=1", *options.split()]) == 0
        out = capsys.readouterr().out
        numbers = dict(re.findall(r"^  (\w+) .{9,16}?(?<= )(\d+)\b", out, re.MULTILINE))
        outputs = re.search("are pins (.*)[.]", out)[1].split(", ")
        assert len({*numbers.values(), *outputs}) == len(numbers) + 16 >= 26
        assert set(numbers.items()) <= set(pairwise(texts(f"{package}.svg")))


@pytest.mark.parametrize(
    ("target", "chips", "own"), [("pico", 12, False), ("pico", 13, True), ("esp32", 7, True)]
)
def test_a_long_chain_gets_a_supply_of_its_own(capsys, target, chips, own):
    options = f"--target={target} --chip=TLC5940 --chips={chips} --picture=w.svg"
    assert main(["init", *options.split()]) == 0
    table, picture = capsys.readouterr().out, " ".join(texts("w.svg"))
    (vcc,) = [line for line in table.splitlines() if line.startswith("  VCC")]
    assert ("3V3" in vcc, "3V3" in picture) == (not own, not own)
    for text in table, picture:
        assert (f"{25 * chips} mA" in text and "on before the controller" in text) == own


def test_the_manuals_picture_is_what_init_draws():
    assert main(["init", "--target=pico", "--chip=TLC5940", "--chips=2", "--picture=w.svg"]) == 0
    assert texts("w.svg") == texts(WIRING_PAGE.with_suffix(".svg"))


def test_the_printed_sim_command_runs_whatever_the_files_name(init, capsys):
    out = init("esp32c6", chips=5, output="pico sign.py")
    words = shlex.split(re.search("tlc594x (sim .*)", out)[1], comments=True)
    assert main([*words, "--seconds", "0.05"]) == 0
    assert "5 x TLC5940" in capsys.readouterr().out
    assert main([*words, "--image", "1.28.0"]) == 1
    assert "not the ESP32C6" in capsys.readouterr().err


def test_flash_takes_the_controller_from_the_file(init):
    init("pico2_w", output="esp32.py")
    Path("stock.uf2").write_bytes(made_up_firmware(RP2350))
    assert main(["flash", "--board=esp32.py", "--image=stock.uf2", "--output=out.uf2"]) == 0
    assert b"target: pico2_w" in Path("out.uf2").read_bytes()


@pytest.mark.parametrize("tool", ["sim", "flash"])
def test_a_contradicting_target_is_refused(init, capsys, tool):
    init("pico_w")
    assert main([tool, "--board=board.py", "--target=pico"]) == 1
    assert "--target pico contradicts `# tlc594x target: pico_w`" in capsys.readouterr().err


def test_deploy_tells_the_esp32s_apart(init):
    init("esp32c3", output="esp32.py")

    board_file.check_fit(Path("esp32.py"), "ESP32-C3FH4")
    with pytest.raises(UserError, match="is for the esp32c3, and does not suit the ESP32;"):
        board_file.check_fit(Path("esp32.py"), "ESP32")


def test_deploy_refuses_another_chips_file(version, core_only, init, capsys):
    pico, _ = wired_pico(version, installed())
    init("esp32", "TLC5941", output="pico.py")
    assert run_deploy(pico, "--board", "pico.py") == 1
    assert "is for the esp32, and does not suit the RP2040" in capsys.readouterr().err
    assert "target: esp32" not in pico.exec("print(open('board.py').read())")


def test_it_asks_until_it_understands(init, typed):
    init("pico2_w", "TLC5940", 5, "given.py")
    typed("uno\nPico 2 W\n\ntlc5940\nfive\n0\n-5\n257\n 5 \n")
    assert main(["init"]) == 0
    assert Path("board.py").read_text() == Path("given.py").read_text()


def test_it_asks_only_for_what_is_missing(typed, capsys):
    typed("TLC5942\n")
    assert main(["init", "--target", "esp32", "--chips", "3"]) == 0
    assert "3 x TLC5942" in capsys.readouterr().out


def test_no_answer_writes_nothing(typed, capsys):
    typed("pico\n")
    assert main(["init"]) == 1
    assert "nothing was written" in capsys.readouterr().err and not list(Path().iterdir())


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ("--chip TLC5940", "give --target, --chips: there is no terminal"),
        ("--target pico --chip TLC5940 --chips 0", "--chips must be 1..256, not 0"),
        ("--target pico --chip TLC5940 --chips 1 --output no/b.py", "there is no folder no "),
        ("--target pico --chip TLC5940 --chips 1 --output mine.py", "mine.py exists"),
        ("--target esp32 --chip TLC5940 --chips 1 --rows 4", "an ESP32 cannot scan a matrix"),
        ("--target pico --chip TLC5942 --chips 1 --rows 4", "a grid of Pixels"),
        ("--target pico --chip TLC5940 --chips 1 --rows 0", "--rows must be 1..64, not 0"),
        ("--target pico --chip TLC5940 --chips 32 --rows 64", "more RAM than an RP2040"),
        ("--target pico --chip TLC5940 --chips 99 --rows 64", "use fewer rows or chips"),
        ("--target pico --chip TLC5942 --chips 1 --package pdip", "qfn, not pdip"),
        ("--target pico --chip TLC5940 --chips 1 --picture no/w.svg", "there is no folder no "),
        ("--target pico --chip TLC5940 --chips 1 --picture w.png", "ending in .svg, not w.png"),
        ("--target pico --chip TLC5940 --chips 1 --picture mine.py", "mine.py exists"),
        (f"--target pico --chip TLC5940 --chips 1 --picture {'w' * 300}.svg", "w" * 300),
    ],
)
def test_a_refusal_changes_no_file(capsys, monkeypatch, options, error):
    monkeypatch.setattr("sys.stdin", io.StringIO("pico\n1\n"))
    Path("mine.py").write_text("mine")
    assert main(["init", *options.split()]) == 1
    assert error in capsys.readouterr().err
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"mine.py": "mine"}
