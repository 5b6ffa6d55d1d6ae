"""A port that is reached over a network, as Wokwi and ser2net offer."""

import socket
import threading
from types import SimpleNamespace

import serial
from serial import rfc2217

from tlc594x_host.board import ports


def echo_as_rfc2217(listener):
    with listener.accept()[0] as client:
        line = SimpleNamespace(write=client.sendall)
        manager = rfc2217.PortManager(serial.serial_for_url("loop://"), line)
        while data := client.recv(4096):
            client.sendall(b"".join(manager.escape(b"".join(manager.filter(data)))))


def test_an_rfc2217_port_carries_bytes():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=echo_as_rfc2217, args=[listener], daemon=True).start()
        with ports.opened(f"rfc2217://127.0.0.1:{listener.getsockname()[1]}") as link:
            link.type(b"hello")
            assert link._expect(b"hello")
