"""`run`, and the end of `deploy`, on a board whose program only prints what the test says."""

import os
import sys
import time
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from unittest.mock import Mock

import pytest
from board.little_board import LittleBoard, Unplugged, write

from picos import BOARD
from tlc594x_host.board import ports, start
from tlc594x_host.cli import main
from tlc594x_host.commands import run
from tlc594x_host.errors import UserError
from tlc594x_host.project import watcher

PATIENCE_S = 30
OPENED = ports.opened


@pytest.fixture
def board(tmp_path, monkeypatch, small_driver):
    monkeypatch.chdir(tmp_path)
    write({"sign/board.py": BOARD, "sign/main.py": "# first|"})
    board = LittleBoard(blocks=48)

    @contextmanager
    def opened(_):
        try:
            yield board
        except Unplugged:
            board.cut_at = None
            raise UserError("MicroPython does not answer") from None

    monkeypatch.setattr(ports, "opened", opened)
    monkeypatch.setattr(start, "LISTEN_S", 0.01)
    monkeypatch.setattr(run, "_RETRY_S", 0)
    monkeypatch.setattr(watcher, "_LOOK_S", 0.05)
    return board


def follow(board, user, folder="sign"):
    """Run `run` beside a generator, which yields each condition that it waits for."""
    listen, steps, end = board.listen, user(), time.monotonic() + PATIENCE_S
    condition = None

    def at_each_moment():
        nonlocal condition
        assert time.monotonic() < end, f"the wait in line {steps.gi_frame.f_lineno} has no end"
        if not board.prints and (not condition or condition()):
            condition = next(steps, None)
            if not condition:
                raise KeyboardInterrupt
        return listen()

    board.listen = at_each_moment
    return main(["run", folder, "--port=little"])


def holds(board, path, data):
    return lambda: board.disk.read(path) == data


@pytest.mark.parametrize(
    ("prints", "complaint"),
    [
        ("all is well|", ""),
        ("Traceback (most recent call last):|NameError|>>> ", "main.py failed"),
        (">>> Uncaught exception in IRQ callback handler|MemoryError: |", "main.py failed"),
        ("MPY: soft reboot|", "the board reset"),
        ("ets Jul 29 2019 12:21:46||rst:0xc (SW_CPU_RESET),boot:0x13|", "the board reset"),
        ("ESP-ROM:esp32c3-api1-20210207|rst:0x7 (TG0WDT_SYS_RST),boot:0xc|", "the board reset"),
    ],
)
def test_a_traceback_or_a_reset_gives_exit_1(board, prints, complaint, capsys):
    write({"sign/main.py": f"# {prints}"})
    assert main(["deploy", "sign", "--port=little"]) == bool(complaint)
    assert complaint in capsys.readouterr().err
    assert follow(board, lambda: iter(())) == bool(complaint)


def test_each_kind_of_change_reaches_the_board(board, capsys):
    def user():
        board.put({"board.hung": b""})
        write({"sign/main.py": "# second|"})
        yield holds(board, "main.py", b"# second|")
        assert "board.hung" not in board.files()
        write({"shows/1.bin": "moved in"})
        Path("shows").rename("sign/shows")
        yield holds(board, "shows/1.bin", b"moved in")
        Path("sign/shows").rename("shows")
        yield lambda: "shows/1.bin" not in board.files()

    assert follow(board, user) == 0
    assert "Starting main.py.\nsecond\n" in capsys.readouterr().out


@pytest.mark.skipif(os.name != "posix", reason="Windows moves no folder that is in use")
def test_a_folder_that_takes_the_projects_place_is_followed(board, tmp_path, monkeypatch):
    write({"new/board.py": BOARD, "new/main.py": "# second|"})
    monkeypatch.chdir("sign")

    def user():
        (tmp_path / "sign").rename(tmp_path / "old")
        (tmp_path / "new").rename(tmp_path / "sign")
        yield holds(board, "main.py", b"# second|")

    assert follow(board, user, ".") == 0


@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_a_file_behind_a_link_is_followed(board):
    write({"common/font.txt": "1"})
    Path("sign/font.txt").symlink_to("../common/font.txt")

    def user():
        write({"common/font.txt": "2"})
        yield holds(board, "font.txt", b"2")

    assert follow(board, user) == 0


@pytest.mark.parametrize("calls", [0, 6, 12])
def test_a_deploy_that_an_unplug_cuts_short_is_made_again(board, calls, capsys):
    def user():
        board.cut_at, board._calls = calls, count()
        write({"sign/main.py": "# second|"})
        yield lambda: board.cut_at is None and board.disk.read("main.py") == b"# second|"

    assert follow(board, user) == 0
    assert "does not answer" in capsys.readouterr().err


def test_a_log_of_its_own_output_causes_no_deploy(board, monkeypatch):
    def user():
        for _ in range(4):
            print("the program prints", flush=True)
            looked = time.monotonic() + 2 * watcher._LOOK_S
            yield lambda looked=looked: time.monotonic() > looked

    with Path("sign/out.txt").open("w") as log:
        monkeypatch.setattr(sys, "stdout", log)
        assert follow(board, user) == 0
    assert Path("sign/out.txt").read_text().count("Starting main.py") == 1
    assert "out.txt" not in board.files()


def test_what_the_user_types_reaches_the_program(board, monkeypatch):
    reader, writer = os.pipe()

    def user():
        os.write(writer, b"dim\nbright\r\n")
        os.close(writer)
        yield lambda: board.typed == b"dim\rbright\r"

    with open(reader) as keyboard:
        monkeypatch.setattr(sys, "stdin", keyboard)
        assert follow(board, user) == 0


@pytest.mark.parametrize(
    ("is_shown", "parts", "shown"),
    [
        (True, [b"dim\r\ndim it is\r\n"], "dim it is\n"),
        (True, [b"d", b"", b"im\r\n", b"dim\r\n"], "dim\n"),
        (True, [b"dimmed\r\n", b"dim\r\n"], "dimmed\ndim\n"),  # It has read without an echo.
        (False, [b"dim\r\n"], "dim\n"),
    ],
)
def test_a_typed_line_is_shown_once(board, is_shown, parts, shown, capsys):
    output, board.prints = start.Output(board), parts[::-1]
    output.type(b"dim\r", is_shown)
    for _ in parts:
        output.show()
    assert capsys.readouterr().out == shown


def test_a_program_that_cannot_be_stopped_is_not_reset_for_ever(board, monkeypatch, capsys):
    port = Mock(**{"read.side_effect": OSError("the device has gone")})
    monkeypatch.setattr(ports, "opened", OPENED)
    monkeypatch.setattr(ports, "SerialTransport", lambda *_, **__: Mock(serial=port))
    assert main(["run", "sign", "--port=little"]) == 1
    assert capsys.readouterr().err.count("flash --rescue") == 2
