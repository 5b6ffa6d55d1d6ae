import socket

import pytest


@pytest.fixture
def free_ports(monkeypatch):
    """Bind a free port in place of the one asked for. Gives the addresses that were bound."""
    bound = []

    class Socket(socket.socket):
        def bind(self, address):
            assert address[0] == "127.0.0.1"
            super().bind((address[0], 0))
            bound.append(self.getsockname())

    monkeypatch.setattr(socket, "socket", Socket)
    return bound
