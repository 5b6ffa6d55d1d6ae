"""What makes a project: a whole folder, or a program with its board file and modules."""

import re
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest
from board.circuit_files import FIVE, calibration
from board.little_board import write
from board.made_up import file_system, made_up_firmware

from picos import BOARD
from tlc594x_host import files
from tlc594x_host.cli import main
from tlc594x_host.errors import UserError
from tlc594x_host.project import boot_lines, driver_use, imports
from tlc594x_host.project.contents import gather
from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.rp2.port import Rp2Simulator

TOOLS = [["sim", "chase"], ["flash", "--output=out.uf2"], ["deploy", "--port=no-such-port"]]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_sim_and_flash_use_the_folders_board_file(capsys):
    write({"board.py": FIVE, "stock.uf2": made_up_firmware()})
    assert main(["sim", "chase", "--seconds=0.01"]) == 0
    out, err = capsys.readouterr()
    assert "5 x TLC5941" in out and err == "Using the board file board.py.\n"
    assert main(["flash", "--image=stock.uf2", "--output=out.uf2"]) == 0
    assert "Using the board file board.py." in capsys.readouterr().out
    fs = file_system("out.uf2")
    with fs.open("board.py", "rb") as file:
        assert file.read() == FIVE


def test_the_board_file_may_be_beside_the_program_or_else_is_the_bundled_one(capsys):
    write({"sign/board.py": FIVE, "sign/go.py": "leds.write()"})
    assert main(["sim", "sign/go.py"]) == 0
    assert "5 x TLC5941" in capsys.readouterr().out
    assert main(["sim", "chase", "--seconds=0.01"]) == 0
    assert "Using the bundled board file pico.py." in capsys.readouterr().err


@pytest.mark.parametrize("tool", TOOLS)
@pytest.mark.parametrize(
    "text", ['"""No leds here."""\nfrom adafruit_blinka.board.pico import *', "class Board: ..."]
)
def test_another_kind_of_board_py_is_named(capsys, tool, text):
    write({"board.py": text})
    assert main(tool) == 1
    assert "board.py is not a board file for tlc594x" in capsys.readouterr().err


def test_the_advice_for_a_module_named_board_works(capsys):
    write({"board.py": "IS_PICO = True", "main.py": "from board import IS_PICO"})
    for command in ["sim", "."], ["init"]:
        assert main(command) == 1
        assert "rename a module of your own, and change its imports" in capsys.readouterr().err
    write({"board.py": None, "mine.py": "IS_PICO = True", "main.py": "from mine import IS_PICO"})
    assert main(["init", "--target=pico", "--chip=TLC5941", "--chips=1"]) == 0
    assert main(["sim", "."]) == 0


def test_a_program_with_its_own_chain_is_simulated_on_any_target(capsys):
    write({"go.py": (files.BOARDS / "esp32.py").read_text() + "import sys; print(sys.platform)"})
    assert main(["sim", "go.py", "--target=esp32"]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("esp32\n") and "board file" not in err


PROGRAM = {
    "go.py": "import time, machine, effects.fire\nfrom board import leds\n"
    "def later():\n    from fonts import big, WIDTH\nlater()",
    "effects/__init__.py": "",
    "effects/fire.py": "from . import noise\nfrom .deep.sparks import *\nimport colours",
    "effects/noise.py": "from .fire import __name__",
    "effects/deep/__init__.py": "",
    "effects/deep/sparks.py": "from ..noise import __name__",
    "colours.py": "RED = 1".encode("utf-16"),
    "lib/fonts/__init__.py": "WIDTH = 5",
    "lib/fonts/big.py": "",
    "board.py": b"from pins import N\n" + BOARD.replace(b"chips=2", b"chips=N"),
    "pins.py": "N = 3",
}
UNUSED = ["notes.py", "effects/ice.py", "lib/colours.py", "lib/fonts/small.py", "machine.py"]


def test_a_program_brings_just_what_the_simulator_imports():
    write(PROGRAM | dict.fromkeys(UNUSED, "1 / 0") | {"calibration.json": calibration(3)})
    sim = Rp2Simulator(Breadboard())
    sim.run_file(Path("go.py"))
    loaded = {vars(module).get("__file__") for module in sim.python.modules.values()}
    project = gather(board="board.py", main="go.py")
    assert set(project.contents) == {"main.py", *loaded & {*PROGRAM, *UNUSED}}
    assert set(project.contents) == {"main.py", *PROGRAM} - {"go.py"}
    assert project.contents["colours.py"] == b"RED = 1"
    assert "go.py brings colours.py, effects/__init__.py, " in project.notes[2]
    assert project.notes[3].startswith("Not sent: calibration.json, effects/, lib/, machine.py, no")


def test_the_modules_that_no_file_replaces_are_the_simulators():
    provided = set(Rp2Simulator(Breadboard()).python.modules) | {"board", "tlc594x"}
    assert provided - {"io", "network", "random", "select", "socket"} == imports.PROVIDED


def test_the_wifi_example_brings_the_folders_secrets():
    write({"wifi_secrets.py": "SSID = PASSWORD = 'x'"})
    assert list(gather(main="wifi").contents)[1:] == ["wifi_secrets.py"]


@pytest.mark.parametrize("tool", TOOLS[1:])
@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ({"c.json": calibration(5)}, "c.json is for 5 x TLC5941, but the board file has 2 x"),
        ({"c.json": calibration(2, "TLC5940")}, "is for 2 x TLC5940, but the board file has 2 x"),
        ({"board.py": PROGRAM["board.py"], "pins.py": "N = 3"}, "the board file has 3 x TLC5941"),
        ({"board.py": BOARD.replace(b"chips=2", b"chips=300")}, "chips must be 1..256, not 300"),
        ({"go.py": "import part", "part.py": "\ndef (:"}, "part.py, line 2: SyntaxError"),
        ({"go.py": "import boot", "boot.py": ""}, "go.py imports boot.py"),
    ],
)
def test_what_the_pc_can_tell_is_refused_before_any_board_is_sought(
    capsys, tool, contents, message
):
    write({"board.py": BOARD, "go.py": "", "c.json": calibration(2)} | contents)
    assert main([*tool, "--main=go.py", "--calibration=c.json"]) == 1
    assert message in capsys.readouterr().err and not Path("out.uf2").exists()


@pytest.mark.parametrize(
    ("source", "chains"),
    [
        ("TLC5941(spi)", [("TLC5941", 1)]),
        ("W = const(48)\ntlc594x.TLC5942(spi, chips=W * 2 // 16)", [("TLC5942", 6)]),
        ("from tlc594x import TLC5940 as T\nMatrix(T, chips=4)", [("TLC5940", 4)]),
        (
            "N = 1\nN += 1\nTLC5941(chips=N); TLC5945(**pins)",
            [("TLC5941", None), ("TLC5945", None)],
        ),
        ("N = 1\ndef f(N):\n return TLC5941(chips=N)", [("TLC5941", None)]),
    ],
)
def test_chains_are_read_without_running_the_file(source, chains):
    assert driver_use.chains(source) == chains


@pytest.mark.parametrize(
    "line", ['d = {"a": 1}; x = f"{d["a"]}"', 'x = b"°"', "if 1:\n\tx = 1\n        y = 2"]
)
def test_imports_are_found_in_a_file_that_only_micropython_parses(line):
    go = f"""{line}
import a as x, \\
  b  # import not_this
if x: from c import (one,  # the first
    two)
y = '''
import not_this'''; import d
"""
    modules = ["a.py", "b.py", "c/__init__.py", "c/two.py", "d.py"]
    write(dict.fromkeys([*modules, "not_this.py"], "") | {"go.py": go})
    write({"board.py": f"{line}\n{BOARD.decode()}"})
    assert set(gather(main="go.py").contents) == {"board.py", "main.py", *modules}


def test_an_example_does_not_hide_the_users_module(capsys):
    write({"board.py": b"import wifi\n" + BOARD, "wifi.py": "print('mine')"})
    assert gather(main="chase").contents["wifi.py"] == b"print('mine')"
    assert main(["sim", "chase", "--seconds=0.01"]) == 0
    assert "mine" in capsys.readouterr().out


@pytest.mark.parametrize(("target", "suits"), [("pico2", True), ("pico", False), (None, True)])
@pytest.mark.parametrize("options", [{"folder": Path()}, {"main": "main.py"}])
def test_assembly_is_checked_for_the_boards_chip(target, suits, options):
    write({"main.py": "@micropython.asm_thumb\ndef f(r0):\n sdiv(r0, r0, r0)"})
    write({"board.py": f"# tlc594x target: {target}\nleds = 1" if target else "leds = 1"})
    with nullcontext() if suits else pytest.raises(UserError, match=r"main\.py, line 3"):
        gather(**options)


OWN_CHAIN = "from tlc594x import TLC5941\nmine = TLC5941(spi, blank=11)\n"


@pytest.mark.parametrize(
    ("program", "needs_one"),
    [
        (OWN_CHAIN, False),
        (OWN_CHAIN + "leds = mine; leds.write()", False),
        (OWN_CHAIN + "from board import leds", True),
        (OWN_CHAIN + "leds.write()", True),
        ("print('TLC5941()')", True),
    ],
)
def test_a_program_that_builds_its_own_chain_gets_no_board_file(program, needs_one):
    write({"go.py": program, "stock.uf2": made_up_firmware()})
    assert main(["flash", "--main=go.py", "--image=stock.uf2", "--output=out.uf2"]) == 0
    assert ("board.py" in file_system("out.uf2").listdir("/")) == needs_one


SENT = {
    "board.py": BOARD,
    "main.py": b"pass",
    "calibration.json": calibration(2),
    "fast.mpy": b"M\6\0\x1f",
    "lib/fonts/big.py": b"",
    "shows/\u00e9 1.bin": b"\xff\xfe\0\r\n",
    "lib/stand_ins/x.txt": b"",
    "keep.md": b"",
}
LEFT_OUT = [
    *(".git/config", "shows/.DS_Store", "logs/.gitkeep", "lib/__pycache__/x.pyc", "notes.md"),
    *("env/pyvenv.cfg", "env/x.py", "stand_ins/neopixel.py", "tests/test_x.py", "deployed.sha256"),
    "lib/tlc594x/old.py",
]


def test_flash_takes_a_folder_whole(capsys):
    contents = SENT | dict.fromkeys(LEFT_OUT, "def (") | {"boot.py": "mine = 1"}
    contents[".boardignore"] = "\ufefftests/\r\n*.md\r\n!keep.md"
    write({f"my sign/{path}": data for path, data in contents.items()})
    write({"stock.uf2": made_up_firmware()})
    assert main(["flash", "my sign", "--image=stock.uf2", "--output=out.uf2"]) == 0
    fs, held = file_system("out.uf2"), {}
    for folder, _, names in fs.walk("/"):
        if folder.startswith("/lib/tlc594x"):
            continue
        for name in names:
            with fs.open(f"{folder}/{name}", "rb") as file:
                held[f"{folder}/{name}".lstrip("/")] = file.read()
    assert held.pop("boot.py") == boot_lines.boot_file(b"mine = 1") and fs.listdir("logs") == []
    assert held.pop("deployed.sha256") != b"def (" and held.pop("board.sha256")
    assert held == SENT
    out = capsys.readouterr().out
    assert all(f"  {path}\n" in out for path in SENT)
    assert "Left out: .boardignore, .git/, deployed.sha256, env/, lib/__pycache__/, " in out


@pytest.mark.parametrize("tool", TOOLS[1:])
@pytest.mark.parametrize(
    ("contents", "options", "message"),
    [
        ({"board.py": None}, [], "is no project"),
        ({"pc/plot.py": "match x:\n case 1: 2"}, [], "pc/plot.py, line 1: Synt.* in .boardignore"),
        ({"old.py": b"# \xe9"}, [], "not UTF-8 .* in .boardignore"),
        ({"log.py": "", "log/1.txt": ""}, [], "would import log/ in place of log.py"),
        ({"boot.py": "# tlc594x end"}, [], "unpaired"),
        ({"calibration.json": "{"}, [], "calibration.json: Expecting"),
        ({"calibration.json": calibration(5)}, [], "is for 5 x TLC5941, but"),
        ({}, ["--main=chase"], "leave out --board, --main and --calibration"),
    ],
)
def test_a_faulty_folder_is_refused(capsys, tool, contents, options, message):
    write({"board.py": BOARD})
    write(contents)
    assert main([*tool, ".", *options]) == 1
    assert re.search(message, capsys.readouterr().err)


@pytest.mark.skipif(sys.platform == "win32", reason="a link needs special rights on Windows")
def test_a_link_is_followed_but_not_in_a_circle():
    write({"sign/main.py": "", "common/font.py": "x = 1"})
    Path("sign/lib").symlink_to("../common")
    assert gather(Path("sign")).contents["lib/font.py"] == b"x = 1"
    Path("common/back").symlink_to("../sign")
    with pytest.raises(UserError, match="leads back to a folder above"):
        gather(Path("sign"))


def test_a_drive_on_which_all_files_have_one_number_is_no_circle(monkeypatch):
    write({"main.py": "", "lib/fonts/big.py": ""})
    monkeypatch.setattr("os.path.samestat", lambda *_: True)
    assert "lib/fonts/big.py" in gather(Path()).contents


def test_what_editors_and_windows_leave_behind_stays_on_the_pc():
    strays = "typings/a/b.pyi pyproject.toml shows/Thumbs.db desktop.ini #main.py# ~$a.xlsx a.py~"
    more = ["$RECYCLE.BIN/a", "System Volume Information/a", "main.py.bak", "a.py___jb_tmp___"]
    write(dict.fromkeys(["main.py", "shows/1", *strays.split(), *more], ""))
    assert list(gather(Path()).contents) == ["main.py", "shows/1"]
    write({".boardignore": "!typings/"})
    assert "typings/a/b.pyi" in gather(Path()).contents


def test_a_file_that_cannot_be_read_is_the_pcs_fault(monkeypatch):
    def locked(path):
        raise PermissionError(13, "Permission denied", str(path))

    write({"main.py": ""})
    monkeypatch.setattr(Path, "read_bytes", locked)
    with pytest.raises(UserError, match=r"cannot read main\.py on this PC: Permission denied"):
        gather(Path())


def test_a_stand_in_is_for_the_simulator_alone(capsys):
    write({"stand_ins/neopixel.py": "print('stood in')", "go.py": "import neopixel"})
    assert main(["sim", "go.py"]) == 0
    assert "stood in" in capsys.readouterr().out
    assert list(gather(main="go.py").contents) == ["main.py"]


def test_flash_refuses_a_file_that_hides_a_module_of_the_image(version, capsys):
    write({"main.py": "", "neopixel.py": ""})
    assert main(["flash", ".", "--image", version, "--output=out.uf2"]) == 1
    assert "would hide the board's own neopixel module" in capsys.readouterr().err


def test_what_init_ignores(capsys):
    assert main(["init", "--target=pico", "--chip=TLC5941", "--chips=1", "--picture=w.svg"]) == 0
    assert re.search(r"tlc594x flash \. .*\n +tlc594x run \. ", capsys.readouterr().out)
    write(dict.fromkeys(["tests/a.py", "test_b.py", "README.md", "a.vcd", "b.uf2", "f.bin"], ""))
    assert list(gather(Path()).contents) == ["board.py", "f.bin"]
