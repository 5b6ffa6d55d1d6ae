"""A project's folder: its board file, its modules, and what `deploy` may replace."""

import json
from pathlib import Path

import pytest
from board.made_up import made_up_firmware
from board.test_flash import file_system

from picos import BOARD
from tlc594x_host import files
from tlc594x_host.board import plan
from tlc594x_host.cli import main
from tlc594x_host.errors import UserError
from tlc594x_host.project import bundle, imports, reading
from tlc594x_host.project.contents import gather
from tlc594x_host.sim.breadboard import Breadboard
from tlc594x_host.sim.rp2.port import Rp2Simulator

FIVE = BOARD.replace(b"chips=2", b"chips=5")
TOOLS = [["sim", "chase"], ["flash", "--output=out.uf2"], ["deploy", "--port=no-such-port"]]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(contents):
    for name, data in contents.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(data if isinstance(data, bytes) else data.encode())


def calibration(chips, chip="TLC5941", level=9):
    return json.dumps({"format": 1, "chip": chip, "dot_correction": [level] * 16 * chips}).encode()


class Disk(dict):
    """A board's files."""

    def exists(self, path):
        return any(name == path or name.startswith(path + "/") for name in self)

    def digest(self, path):
        return bundle.digest(self[path]) if path in self else None

    def read(self, path):
        return self.get(path, b"")

    def deploy(self, board=None, main=None, calibration=None, force=False):
        project = gather(*(name and Path(name) for name in (board, main, calibration)))
        self.update(plan.files_to_write(self, project, "RP2040", force))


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


@pytest.mark.parametrize("force", [False, True])
def test_without_a_board_file_the_boards_own_stays(capsys, force):
    write({"new.json": calibration(5)})
    disk = Disk(bundle.beside_driver({"board.py": FIVE}, {}, b""))
    disk.deploy(calibration="new.json", force=force)
    assert (disk["board.py"], disk["calibration.json"]) == (FIVE, calibration(5))
    assert "Using the board file that is on the board." in capsys.readouterr().out


def test_only_a_board_with_no_board_file_gets_the_bundled_one(capsys):
    (disk := Disk()).deploy()
    assert disk["board.py"] == BOARD and b"start()" in disk["boot.py"]
    assert "Using the bundled board file pico.py." in capsys.readouterr().out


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


def test_a_program_brings_just_what_the_simulator_imports(capsys):
    write(PROGRAM | dict.fromkeys(UNUSED, "1 / 0") | {"calibration.json": calibration(3)})
    sim = Rp2Simulator(Breadboard())
    sim.run_file(Path("go.py"))
    loaded = {vars(module).get("__file__") for module in sim.python.modules.values()}
    project = gather(Path("board.py"), Path("go.py"), None)
    assert set(project.contents) == {"main.py", *loaded & {*PROGRAM, *UNUSED}}
    assert set(project.contents) == {"main.py", *PROGRAM} - {"go.py"}
    assert project.contents["colours.py"] == b"RED = 1"
    assert "go.py brings colours.py, effects/__init__.py, " in capsys.readouterr().out


def test_the_modules_that_no_file_replaces_are_the_simulators():
    provided = set(Rp2Simulator(Breadboard()).python.modules) | {"board", "tlc594x"}
    assert provided - {"network", "select", "socket"} == imports.PROVIDED


def test_the_wifi_example_brings_the_folders_secrets():
    write({"wifi_secrets.py": "SSID = PASSWORD = 'x'"})
    assert list(gather(None, files.EXAMPLES / "wifi.py", None).contents)[1:] == ["wifi_secrets.py"]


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
    assert reading.chains(source) == chains


def test_a_calibration_that_the_board_holds_must_fit_a_new_board_file():
    write({"board.py": FIVE, "new.json": calibration(5)})
    disk = Disk({"calibration.json": calibration(2)})
    with pytest.raises(UserError, match=r"on the board is for 2 x .* give --calibration"):
        disk.deploy("board.py")
    disk.deploy("board.py", calibration="new.json")
    assert disk["calibration.json"] == calibration(5)


@pytest.mark.parametrize("changed", ["main.py", "part.py", "calibration.json"])
def test_what_deploy_sent_is_replaced_unless_it_was_changed_on_the_board(changed):
    disk = Disk({"notes.txt": b"mine"})

    def deploy(edition, force=False):
        sent = {"main.py": b"import part # %d" % edition, "part.py": b"x = %d" % edition}
        write(sent := sent | {"calibration.json": calibration(2, level=edition)})
        disk.deploy(None, "main.py", "calibration.json", force)
        assert sent.items() <= disk.items()

    deploy(1)
    disk.deploy()  # A deploy of other files forgets nothing.
    deploy(2)
    disk[changed] += b" "
    before = dict(disk)
    with pytest.raises(UserError, match=f"another {changed}, which --force replaces"):
        deploy(3)
    assert disk == before
    deploy(3, force=True)
    assert disk["notes.txt"] == b"mine"


@pytest.mark.parametrize(
    ("sent", "hider"), [("part.py", "part/__init__.py"), ("lib/part.py", "part.py")]
)
def test_a_file_that_would_hide_a_module_is_named_and_stays(sent, hider):
    write({"go.py": "import part", sent: ""})
    with pytest.raises(UserError, match=f"imported in place of {sent}"):
        Disk({hider: b""}).deploy(main="go.py", force=True)
