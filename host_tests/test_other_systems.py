"""What Windows and macOS do differently, imitated as far as Linux can."""

import errno
import io
import os
import socket
import subprocess
import sys
import tempfile
from contextlib import closing
from unittest.mock import MagicMock

import pytest
from board.made_up import made_up_firmware

from tlc594x_host.project import bundle
from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.rp2.port import Rp2Simulator
from tlc594x_host.sim.running.host_network import HostNetwork

UDP = "import errno, socket\ns = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)\n"


def test_mpy_cross_is_not_given_the_users_name(tmp_path, monkeypatch):
    """On Windows it gets its arguments in the code page, with `?` for any other letter."""
    (tmp_path / "Łukasz").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "Łukasz"))
    run = bundle.mpy_cross.run
    monkeypatch.setattr(
        bundle.mpy_cross,
        "run",
        lambda *words, **options: run(
            *(str(w).encode("cp1252", "replace") for w in words), **options
        ),
    )
    assert bundle.compile_mpy(b"x = 1\r\ny = 2\r\n", "x.py", None).startswith(b"M")


def test_a_simulated_programs_files_are_as_on_a_board(tmp_path, monkeypatch):
    def windows_open(file, mode="r", encoding="cp1252", newline="\r\n"):
        text = {} if "b" in mode else {"encoding": encoding, "newline": newline}
        return io.open(file, mode, **text)  # noqa: UP020

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("builtins.open", windows_open)
    monkeypatch.setattr(os, "rename", MagicMock(side_effect=FileExistsError))
    (tmp_path / "log").write_bytes(b"old")
    source = r"""
import os
with open("new", "w") as file:
    file.write("5 µA\n6\r\n")
os.rename("new", "log")
with open("log") as file:
    print(list(file))
"""
    assert Rp2Simulator(Breadboard()).exec(source) == "['5 µA\\n', '6\\r\\n']\n"
    assert (tmp_path / "log").read_bytes() == "5 µA\n6\r\n".encode()


def test_error_numbers_are_the_boards_on_a_mac(monkeypatch):
    monkeypatch.setattr(errno, "EAGAIN", 35)
    source = f"""{UDP}
s.setblocking(False)
try:
    s.recv(1)
except OSError as error:
    print(error.errno, errno.EAGAIN)
"""
    assert Rp2Simulator(Breadboard()).exec(source) == "11 11\n"


@pytest.mark.parametrize(("platform", "joins"), [("linux", 0), ("darwin", 1), ("win32", 1)])
@pytest.mark.parametrize("bind_first", [True, False])
def test_only_linux_shares_groups_between_sockets(monkeypatch, platform, joins, bind_first):
    made, sim = [], Rp2Simulator(Breadboard())
    monkeypatch.setattr(socket, "socket", lambda *_: made.append(MagicMock()) or made[-1])
    monkeypatch.setattr("sys.platform", platform)
    listener = MagicMock()
    with closing(HostNetwork(sim, "0.0.0.0")) as network:
        steps = [
            lambda: network.set_member("239.255.0.1", True),
            lambda: network.bind(listener, ("0.0.0.0", 5568)),
        ]
        for step in reversed(steps) if bind_first else steps:
            step()
        network.set_member("239.255.0.1", False)
    (bound,) = (real for real in made if real.bind.called)
    options = [call.args[1] for call in bound.setsockopt.call_args_list]
    assert options.count(socket.IP_ADD_MEMBERSHIP) == joins
    assert options.count(socket.IP_DROP_MEMBERSHIP) == joins


def test_only_a_picos_image_needs_littlefs(tmp_path):
    """It has no wheel for the newest Python."""
    (tmp_path / "stock.uf2").write_bytes(made_up_firmware())
    program = """
import sys
sys.modules["littlefs"] = None
from tlc594x_host.cli import main
assert main(["sim", "chase", "--seconds=0.01"]) == 0
assert main(["flash", "--image=stock.uf2", "--output=out.uf2"]) == 1
"""
    command = [sys.executable, "-c", program]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and "uv tool install" in done.stderr, done.stderr
