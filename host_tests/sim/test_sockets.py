"""The stand-ins for `socket`, `select` and `sys.stdin`."""

import errno

import pytest

from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.esp32.port import Esp32Simulator
from tlc594x_host.sim.rp2.port import Rp2Simulator

LISTEN = """
import micropython, select, socket, sys, time
def listen():
    s = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    s.bind(socket.getaddrinfo("0.0.0.0", 4048)[0][-1])
    s.setblocking(False)
    return s
def member(option, n):
    s.setsockopt(socket.IPPROTO_IP, option, bytes([239, 255, 0, n, 0, 0, 0, 0]))
s = listen()
"""


def board(port=Rp2Simulator, **options):
    sim = port(Breadboard(), **options)
    sim.exec(LISTEN)
    return sim


@pytest.mark.parametrize(
    ("port", "release", "depth"),
    [(Rp2Simulator, (1, 25, 0), 1), (Rp2Simulator, (1, 26, 0), 4), (Esp32Simulator, (1, 24, 1), 6)],
)
def test_a_full_queue_loses_the_newest(port, release, depth):
    sim = board(port, version=release)
    assert sum(sim.udp.deliver(bytes([n]), 4048) for n in range(9)) == depth
    assert sim.exec("print(list(s.read(99)))") == f"{list(range(depth))}\n"


def test_readinto_joins_datagrams_and_cuts_the_last():
    sim = board()
    for _ in range(3):
        sim.udp.deliver(bytes(638), 4048)
    said = sim.exec("b = bytearray(1472); print(s.readinto(b), s.readinto(b))")
    assert said == "1472 None\n"
    assert sim.exec("print(hasattr(s, 'recv_into'))") == "False\n"


def test_a_reply_goes_to_the_sender():
    sim = board()
    sim.udp.deliver(b"hello", 4048, sender=("10.0.0.7", 99))
    sim.exec("s.sendto(*s.recvfrom(4))")
    assert sim.udp.sent == [(b"hell", ("10.0.0.7", 99))]
    with pytest.raises(OSError, match="Errno 11"):
        sim.exec("s.recv(9)")
    with pytest.raises(OSError, match="Errno 98"):
        sim.exec("listen()")


@pytest.mark.parametrize(("port", "then"), [(Rp2Simulator, b"a"), (Esp32Simulator, b"")])
def test_an_empty_datagram_ends_only_an_esp32s_socket(port, then):
    sim = board(port)
    sim.udp.deliver(b"", 4048)
    sim.udp.deliver(b"a", 4048)
    assert sim.exec("print(s.recv(9), s.recv(9))") == f"b'' {then}\n"


def test_groups_are_few_and_outlive_their_socket():
    sim = board()
    assert not sim.udp.deliver(b"a", 4048, to="239.255.0.1")
    with pytest.raises(OSError, match=f"Errno {errno.ENOMEM}"):
        sim.exec("for n in range(9): member(socket.IP_ADD_MEMBERSHIP, n)")
    sim.exec("s.close(); s = listen(); member(socket.IP_DROP_MEMBERSHIP, 0)")
    assert list(sim.udp.groups) == [f"239.255.0.{n}" for n in range(1, 6)]
    assert sim.udp.deliver(b"a", 4048, to="239.255.0.1")
    with pytest.raises(AttributeError):
        board(Esp32Simulator).exec("socket.IP_DROP_MEMBERSHIP")


def test_poll_waits_for_a_datagram_or_its_timeout():
    sim = board()
    sim.at(30e6, lambda: sim.udp.deliver(b"a", 4048))
    sim.exec("p = select.poll(); p.register(s, select.POLLIN)")
    assert sim.exec("print(p.poll(10), time.ticks_ms())") == "[] 10\n"
    assert sim.exec("print(p.poll() == [(s, select.POLLIN)], time.ticks_ms())") == "True 30\n"


def test_stdin_is_quiet_until_fed_and_takes_ctrl_c_unless_told():
    sim = board()
    sim.exec("p = select.poll(); p.register(sys.stdin, select.POLLIN); micropython.kbd_intr(-1)")
    assert sim.exec("print(p.poll(0))") == "[]\n"
    sim.stdin.feed(b"\x03\r\r")
    said = sim.exec("print(len(p.poll(0)), sys.stdin.buffer.read(2), repr(sys.stdin.read(1)))")
    assert said == "1 b'\\x03\\r' '\\n'\n"
    sim.exec("micropython.kbd_intr(3)")
    sim.stdin.feed(b"\x03")
    with pytest.raises(KeyboardInterrupt):
        sim.exec("time.sleep_ms(1)")
