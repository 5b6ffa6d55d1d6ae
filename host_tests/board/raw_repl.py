"""A serial port with a simulated board behind it, at MicroPython's raw REPL (see pyexec.c).

An ESP32's input is its UART's (uart.c): a ring of 260 bytes, which holds 259 and drops the rest.
An RP2's ring is 512 bytes, and here drops the rest too, although USB would hold the host back.
The board runs only while the host reads, as if a long callback had met every write.
"""

import threading
from queue import SimpleQueue
from types import SimpleNamespace

from serial import SerialException

BANNER = b"raw REPL; CTRL-B to exit\r\n>"
GREETING = b'\r\nMicroPython v1.28.0\r\nType "help()" for more information.\r\n>>> '
RINGS = {"esp32": 259, "rp2": 511}
PASTE_WINDOW = 128


class Interrupted(BaseException):
    """KeyboardInterrupt on the board."""


class Port:
    def __init__(self, rig):
        self.rig = rig
        self.is_open = self.raw = self.pulled = False
        self.typed, self.replies = bytearray(), bytearray()
        self.lost = 0  # Bytes that the ring had no room for
        self.round_trips = 0  # Times that the host turned from writing to reading
        self.wrote = False
        self.deaf = 0  # So many writes are swallowed, as by a receiver within a frame.
        self.late = 0  # So many writes are answered only with the next.
        self.ctrl_c_after = None  # The host is interrupted once it has moved so many bytes.
        self.noise = b""  # What a Timer prints before each of the board's own outputs
        self._running = self._interrupted = self._held = False
        self._go, self._starved = SimpleQueue(), SimpleQueue()
        threading.Thread(target=self._repl, daemon=True).start()
        self._starved.get()
        system = rig.target.python.modules["sys"]
        system.stdin = SimpleNamespace(buffer=SimpleNamespace(readinto=self._readinto))
        system.stdout = SimpleNamespace(write=self._print)

    # The host's side

    def open(self):
        self.is_open = True

    def close(self):
        self.is_open = False

    def isOpen(self):
        return self.is_open

    @property
    def in_waiting(self):
        self._check_cable()
        if (self.typed or self._interrupted) and not self._held:
            self._go.put(None)
            self._starved.get()
        return len(self.replies)

    rts = property(fset=lambda self, _: self._check_cable())

    def write(self, data):
        self._check_cable()
        self.wrote = True
        if self.deaf:
            self.deaf -= 1
            return
        self._held, self.late = self.late > 0, max(self.late - 1, 0)
        for key in data[: self.ctrl_c_after]:
            if key == 3 and self._running:
                self._interrupted = True
            elif len(self.typed) < RINGS[self.rig.target.platform]:
                self.typed.append(key)
            else:
                self.lost += 1
        self._moved(len(data))

    def read(self, count):
        self.round_trips += self.wrote
        self.wrote = False
        count = min(count, self.in_waiting)
        data, self.replies = bytes(self.replies[:count]), self.replies[count:]
        self._moved(len(data))
        return data

    def _check_cable(self):
        if self.pulled:
            raise SerialException(5, "Input/output error")

    def _moved(self, count):
        if self.ctrl_c_after is not None:
            self.ctrl_c_after -= count
            if self.ctrl_c_after < 0:
                self.ctrl_c_after = None
                raise KeyboardInterrupt

    # The board's side

    def _send(self, data):
        self.replies += self.noise + data

    def _print(self, text):
        self._send(text.replace("\n", "\r\n").encode())

    def _key(self):
        while not (self.typed or self._interrupted):
            self._starved.put(None)
            self._go.get()
        if self._interrupted:
            self._interrupted = False
            raise Interrupted
        return self.typed.pop(0)

    def _readinto(self, buffer, count=None):
        buffer[:count] = bytes(self._key() for _ in buffer[:count])

    def _repl(self):
        line = bytearray()
        while True:
            key = self._key()
            if key == 1 and line == b"\x05A":
                self._execute(self._paste())
            elif key in (1, 2):
                self.raw = key == 1
                self._send(BANNER if self.raw else GREETING)
            elif key == 4 and self.raw:
                self._send(b"OK")
                self._execute(line)
            elif key != 3:
                line.append(key)
                continue
            line.clear()

    def _paste(self):
        self._send(b"R\x01")
        self._send(bytes((PASTE_WINDOW, 0, 1)))
        source = bytearray()
        while (key := self._key()) not in (3, 4):
            source.append(key)
            if len(source) % PASTE_WINDOW == 0:
                self._send(b"\x01")
        self._send(b"\x04")
        return source if key == 4 else b"raise KeyboardInterrupt"

    def _execute(self, source):
        self._running, printed, error = True, "", ""
        try:
            printed = self.rig.exec(source.decode().lstrip("\r"))
        except BaseException as raised:
            error = f'Traceback\n  File "<stdin>", line 1\n{type(raised).__name__}: {raised}\n'
        self._running = False
        for part in printed, f"\x04{error}", "\x04>":
            self._print(part)
