"""Offers the emulated Pico's serial port to mpremote, on a loopback socket."""

import re
import select
import socket
from collections.abc import Callable
from contextlib import suppress

from .pico import EmulatedPico

_SLICE_NS = 500e3
_PACKET_NS = 100e3


class Server:
    def __init__(self, pico: EmulatedPico, port: int = 0) -> None:
        self._pico = pico
        self._listener = socket.create_server(("127.0.0.1", port))
        self._client: socket.socket | None = None
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def run(self, until: Callable[[], object]) -> None:
        """Run the board and serve one client at a time."""
        pico = self._pico
        while not until():
            pico.sleep(_SLICE_NS)
            if not pico.connected:
                self._hang_up()
                continue
            # An idle board waits a little, so that its time does not race ahead of the client's.
            patience = _SLICE_NS / 1e9 if pico.rp2040.core.waiting and not pico.received else 0
            if select.select([self._client or self._listener], [], [], patience)[0]:
                self._receive()
            if self._client and pico.received:
                with suppress(OSError):
                    self._client.sendall(pico.received)
            pico.received.clear()

    def _receive(self) -> None:
        if self._client is None:
            self._client = self._listener.accept()[0]
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return
        data = b""
        with suppress(OSError):
            data = self._client.recv(4096)
        # The board is slower than the PC, so Ctrl-Cs that were sent apart have come together.
        for packet in re.split(b"(?<=\x03)(?=\x03)", data):
            self._pico.send(packet)
            self._pico.sleep(_PACKET_NS)
        if not data:
            self._hang_up()

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
            self._client = None

    def close(self) -> None:
        self._hang_up()
        self._listener.close()
