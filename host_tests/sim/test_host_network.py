"""`tlc594x sim` on real sockets. Other addresses than 127.0.0.1 only ever reach a mock."""

import socket
import sys
import time
from contextlib import closing
from unittest.mock import MagicMock

import pytest

from tlc594x_host import files
from tlc594x_host.cli import main
from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.rp2.port import Rp2Simulator
from tlc594x_host.sim.running import host_network

OPEN = "import socket, time\ns = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)\n"
REACH_OUT = f"""{OPEN}
s.bind(("0.0.0.0", 5568))
s.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, bytes([239, 255, 0, 1, 0, 0, 0, 0]))
s.sendto(b"a", ("192.0.2.9", 9))
"""
MATRIX = """
from tlc594x import TLC5941
from tlc594x.matrix import Matrix
leds = Matrix(
    TLC5941, sclk=2, sin=3, gsclk=6, blank=7, xlat=8, mode=9, rows=[10, 11], row_on=0, chips=1
)
"""


@pytest.fixture
def run(tmp_path, capsys):
    def run(source, *options):
        (tmp_path / "script.py").write_text(source)
        return main(["sim", str(tmp_path / "script.py"), *options]), capsys.readouterr().err

    return run


@pytest.fixture
def mock(monkeypatch):
    real = MagicMock()
    real.recvfrom.side_effect = BlockingIOError
    real.getsockname.side_effect = lambda: real.bind.call_args.args[0]
    monkeypatch.setattr(socket, "socket", lambda *_: real)
    return real


@pytest.fixture
def sim():
    sim = Rp2Simulator(Breadboard())
    sim.python.files["board"] = files.BOARDS / "pico.py"
    with closing(host_network.HostNetwork(sim, "127.0.0.1")) as sim.udp.outside:
        yield sim


@pytest.fixture
def sender():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as made:
        made.bind(("127.0.0.1", 0))
        made.settimeout(5)
        yield made


@pytest.mark.parametrize(
    ("listen", "sends", "joins"), [(None, 0, 0), ("192.0.2.1", 1, 0), ("0.0.0.0", 1, 1)]
)
def test_only_listen_opens_the_way_to_other_machines(run, mock, listen, sends, joins):
    status, said = run(REACH_OUT, *(["--listen", listen] if listen else []))
    host = listen or "127.0.0.1"
    assert status == 0 and f"Listening on {host}:5568" in said
    mock.bind.assert_called_once_with((host, 5568))
    options = [call.args[:2] for call in mock.setsockopt.call_args_list]
    members = 1 if sys.platform == "linux" else 2  # Elsewhere the reading socket joins too.
    assert options.count((socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP)) == joins * members
    assert mock.sendto.call_count == sends
    assert mock.close.call_count == 1 + joins


def test_a_script_cannot_choose_another_address(run, mock):
    status, said = run(OPEN + "s.bind(('192.0.2.1', 4048))")
    assert status == 1 and "give --listen 192.0.2.1" in said
    mock.bind.assert_not_called()


def test_listen_takes_only_an_address(run, mock):
    status, said = run("", "--listen", "everyone")
    assert status and "--listen takes an IPv4 address" in said


def test_a_port_in_use_is_named(run, sender):
    port = sender.getsockname()[1]
    status, said = run(OPEN + f"s.bind(('0.0.0.0', {port}))")
    assert status == 1 and f"cannot listen on 127.0.0.1:{port}" in said


def test_a_reply_reaches_the_sender(sim, sender, free_ports):
    sim.exec(OPEN + "s.bind(('0.0.0.0', 4048)); s.settimeout(5)")
    sender.sendto(b"ping", free_ports[0])
    sim.exec("s.sendto(*s.recvfrom(99))")
    assert sender.recvfrom(99) == (b"ping", free_ports[0])


def test_a_slow_reader_loses_the_oldest(sim, sender, free_ports, monkeypatch):
    monkeypatch.setattr(host_network, "_STALE_NS", 0)
    sim.exec(OPEN + "s.bind(('0.0.0.0', 4048)); s.setblocking(False)")
    for n in range(20):
        sender.sendto(bytes([n]), free_ports[0])
    assert sim.exec("time.sleep_ms(5); print(list(s.read(99)))") == "[16, 17, 18, 19]\n"


def test_a_listening_board_is_never_ahead_of_real_time(sim, free_ports):
    started = time.monotonic()
    sim.exec(OPEN + "s.bind(('0.0.0.0', 4048)); time.sleep_ms(100)")
    assert time.monotonic() - started > 0.09


@pytest.mark.parametrize("make", ["from board import leds", MATRIX], ids=["chain", "matrix"])
def test_the_pins_rest_between_frames_and_show_each(sim, sender, free_ports, make):
    sim.exec(f"{make}\nimport time\nfrom tlc594x.receive import DDP\nrx = DDP(leds); rx.poll()")
    chain = sim.breadboard.chains[0]
    started_ns = sim.now_ns
    for level in (255, 0, 255):
        sender.sendto(bytes([0x41, 0, 1, 1, 0, 0, 0, 0, 0, 32, *[level] * 32]), free_ports[0])
        sim.exec("for _ in range(50): rx.poll(); time.sleep_ms(1)")
        assert {light > 0.2 for light in chain.glow(sim.now_ns)} == {level > 0}
    assert sim.now_ns - started_ns < 75e6 and not chain.breaches


@pytest.mark.parametrize("make", ["from board import leds", MATRIX], ids=["chain", "matrix"])
def test_resting_pins_wake_for_the_programs_own_frame(sim, free_ports, make):
    sim.exec(f"{make}\n{OPEN}s.bind(('0.0.0.0', 4048))")
    chain = sim.breadboard.chains[0]
    for level in (4095, 0, 4095):
        sim.exec(f"leds.fill({level}); leds.write(False); time.sleep_ms(20)")
        assert {light > 0.2 for light in chain.glow(sim.now_ns)} == {level > 0}
