"""A whole project in the simulator: `sim FOLDER`, and simulate() for the user's own tests."""

import csv
import os
import random
import re
import shutil
import threading
import traceback
from pathlib import Path

import pytest
from board.little_board import CASES, LittleBoard, write

from picos import BOARD
from tlc594x_host import simulate
from tlc594x_host.cli import main
from tlc594x_host.targets import TARGETS

SIGN = "[100, 200, 300, 400, 500] 50\n"
COUNT = "import time\nwhile True:\n leds[0] += 1; leds.write(); time.sleep(1)"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "temp").mkdir()
    (tmp_path / "project").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "temp"))
    monkeypatch.chdir(tmp_path / "project")
    write({"board.py": BOARD})


def test_the_sign_runs_on_a_copy_of_its_files(capsys):
    shutil.copytree(CASES / "sign_project", "sign")
    assert main(["sim", "sign"]) == 0  # Not the example of that name
    out = capsys.readouterr().out
    disk = Path(re.search("are in (.*)", out)[1])
    assert out.startswith(SIGN) and (disk / "played.log").exists()
    assert not Path("sign/played.log").exists()


def test_and_on_the_emulated_pico(version, capsys):
    assert main(["sim", str(CASES / "sign_project"), "--image", version]) == 0
    assert capsys.readouterr().out.startswith(SIGN)


def test_a_cube_of_729_pixels_fits_beside_its_table(version, capsys):
    assert main(["sim", str(CASES / "cube_729"), "--image", version]) == 0
    assert "<729 RGB pixels" in capsys.readouterr().out


def test_the_disk_holds_what_deploy_sends():
    write({"boot.py": "x = 1", "a/b.bin": "", "logs/.keep": "", "n.md": "", ".boardignore": "n.md"})
    (real := LittleBoard()).deploy(".", source=True)
    with simulate(".") as board:
        paths = [path for path in board.disk.rglob("*") if path.is_file()]
        held = {path.relative_to(board.disk).as_posix(): path.read_bytes() for path in paths}
        assert held | {"logs/": b""} == real.files(True) | {"blank.pins": b"\7"}
        assert board.eval("x, __import__('os').listdir('logs')") == (1, [])


def test_no_path_leads_out_of_the_disk(tmp_path):
    (tmp_path / "secret.py").write_text("")
    write({"main.py": "import builtins, io, os, sys\nsys.path += ['../..', '/../..']", "d/f": "1"})
    with simulate(".") as board:
        board.run(0.01)
        for path in "../../secret.py", "/../../secret.py", str(tmp_path / "secret.py"):
            for call in "open", "io.open", "builtins.open", "os.stat", "os.remove":
                with pytest.raises(FileNotFoundError):
                    board.eval(f"{call}({path!r})")
        for name in "secret", "pathlib":
            with pytest.raises(ImportError, match=f"no module named '{name}'"):
                board.eval(f"__import__({name!r})")
        assert board.eval("os.chdir('../d'), os.getcwd(), open('f').read()") == (None, "/d", "1")
    assert Path.cwd() == tmp_path / "project"


def test_names_are_listed_as_littlefs_lists_them(capsys):
    names = ["b", "10.json", "9.json", "a", "a.1", "ab", "Z", "\u00e9", "a_"]
    contents = {f"shows/{name}": b"" for name in names}
    write(contents | {"main.py": "import os; print(os.listdir('shows'))"})
    expected = f"{LittleBoard(contents).fs.listdir('shows')}\n"
    for program in ".", "main.py":
        assert main(["sim", program]) == 0
        assert capsys.readouterr().out.startswith(expected)
    assert os.listdir("../temp") == []  # Nothing was written.


def test_modules_are_found_as_on_a_board_and_stand_ins_first():
    write(
        {
            "main.py": "import umqtt.simple, fast\nfrom machine import I2C, Pin\nimport slow",
            "lib/umqtt/simple.py": "x = 1",
            "fast.mpy": "",
            "slow.mpy": "",
            "stand_ins/fast.py": "import pathlib",
            "stand_ins/machine.py": "class I2C: pass",
        }
    )
    with simulate(".") as board:
        with pytest.raises(ImportError, match="slow is compiled"):
            board.run(1)
        assert board.eval("umqtt.simple.x, I2C.__name__") == (1, "I2C")


@pytest.mark.parametrize("target", TARGETS)
def test_any_target_runs_step_by_step(target):
    Path("board.py").unlink()
    assert main(["init", f"--target={target}", "--chip=TLC5940", "--chips=1"]) == 0
    write({"main.py": f"leds.dot_correction = 5\nleds[1] = 7; print('go')\n{COUNT}"})
    with simulate(".") as board:
        assert (board.levels, board.output) == ([0] * 16, "")
        board.run(0.5)
        assert (board.levels[:2], board.dot_correction, board.output) == ([1, 7], [5] * 16, "go\n")
        board.eval("leds.fill(9)")
        board.run(0.1)
        assert board.levels[:2] == [1, 7]
        board.run(2)
        assert [(round(f.seconds), f.levels[0]) for f in board.frames[2:]] == [(1, 10), (2, 11)]


def test_a_matrix_and_a_second_chain():
    matrix = (
        "from tlc594x.matrix import Matrix\nother, leds = leds, Matrix(TLC5941, sclk=10, sin=11,"
    )
    write(
        {"board.py": f"{BOARD.decode()}{matrix} gsclk=12, blank=13, xlat=14, mode=15, rows=[0, 1])"}
    )
    write({"main.py": "leds[3, 1] = 9; leds.write()\nimport board; board.other.fill(1)"})
    with simulate(".") as board:
        board.run(0.1)
        assert [frame.levels for frame in board.frames] == [[0] * 32, [0] * 19 + [9] + [0] * 12]
    assert main(["sim", ".", "--timeline=t.csv"]) == 0
    assert Path("t.csv").read_text().endswith(f",{32 + 19},9\n")


@pytest.mark.parametrize(
    ("path", "source"),
    [
        ("main.py", "import time; time.sleep(0.5)\n1 / 0"),
        ("lib/part.py", "\n1 / 0"),
        ("main.py", "import machine\nt = machine.Timer(period=9, callback=lambda _: 1 / 0)"),
        ("board.py", "leds = None\n1 / 0"),
        ("boot.py", "\n1 / 0"),
    ],
)
def test_an_exception_comes_with_the_users_file_and_line(path, source, capsys):
    write({"main.py": "import part"} | {path: source})
    with pytest.raises(ZeroDivisionError) as raised, simulate(".") as board:
        board.run(1)
    last = traceback.extract_tb(raised.tb)[-1]
    assert (last.filename, last.lineno) == (str(Path(path).resolve()), 2)
    assert main(["sim", ".", "--seconds=1"]) == 1
    assert f'{Path(path)}", line 2' in capsys.readouterr().err


@pytest.mark.parametrize(
    ("source", "error", "message"),
    [
        ("machine.Pin(8, machine.Pin.OUT, value=1)", AssertionError, "second XLAT"),
        ("machine.WDT(timeout=500)", RuntimeError, "watchdog was not fed"),
        ("machine.reset()", RuntimeError, "reset the board"),
    ],
)
def test_a_breach_or_a_reset_is_raised(source, error, message):
    write({"main.py": f"import machine; leds.write(); {source}"})
    with simulate(".") as board:
        for _ in range(2):
            with pytest.raises(error, match=message):
                board.run(1)


@pytest.mark.parametrize("target", ["pico", "esp32"])
def test_a_board_file_that_hangs_is_an_error(target, capsys):
    write({"board.py": f"# tlc594x target: {target}\nleds = 1\nwhile True: pass"})
    with pytest.raises((RuntimeError, TimeoutError)):
        simulate(".")
    assert main(["sim", ".", "--seconds=1"]) == 1


STUBBORN = """
import _thread, asyncio, random, time
random.seed(1)
def spin():
    while True:
        try: time.sleep_ms(3)
        except BaseException: pass
_thread.start_new_thread(spin, ())
async def count():
    while True:
        leds[0] = random.getrandbits(12); leds.write(); print(leds[0]); await asyncio.sleep(0.01)
log = open("log", "w"); log.write("x")
asyncio.run(count())
"""


@pytest.mark.parametrize("seconds", [0, 0.0031, 0.05])
def test_two_boards_keep_apart_and_leave_nothing_running(seconds):
    write({"main.py": STUBBORN})
    threads, state = threading.active_count(), random.getstate()
    with simulate(".") as one, simulate(".") as other:
        for board in one, other, one, other:
            board.run(seconds)
        assert (one.frames, one.output) == (other.frames, other.output) and one.disk != other.disk
    assert (threading.active_count(), random.getstate()) == (threads, state)
    assert not seconds or (one.disk / "log").read_text() == "x"
    with pytest.raises(RuntimeError, match="switched off"):
        one.run(1)


def test_a_timeline_has_a_row_for_each_change():
    write({"main.py": COUNT})
    for _ in range(2):
        assert main(["sim", ".", "--seconds=2.5", "--timeline=../t.csv"]) == 0
    with Path("../t.csv").open() as file:
        rows = [tuple(round(float(row[key])) for key in row) for row in csv.DictReader(file)]
    assert rows == [*((0, channel, 0) for channel in range(32)), (0, 0, 1), (1, 0, 2), (2, 0, 3)]


@pytest.mark.parametrize("seconds", ["nan", "-1"])
def test_seconds_that_make_no_sense_are_refused(seconds, capsys):
    assert main(["sim", "chase", f"--seconds={seconds}"]) == 1
    assert "--seconds must be 0 or more" in capsys.readouterr().err
    with simulate(".") as board, pytest.raises(ValueError, match="0 or more"):
        board.run(float(seconds))
