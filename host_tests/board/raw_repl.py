"""A serial port with a simulated board behind it, at MicroPython's raw REPL (see pyexec.c)."""

from types import SimpleNamespace

from serial import SerialException

BANNER = b"raw REPL; CTRL-B to exit\r\n>"
GREETING = b'\r\nMicroPython v1.28.0\r\nType "help()" for more information.\r\n>>> '


class Starved(BaseException):
    """The line waits for stdin. It is run again when more has come."""


class Interrupted(BaseException):
    """KeyboardInterrupt on the board."""


class Port:
    def __init__(self, rig):
        self.rig = rig
        self.is_open = self.raw = self.pulled = False
        self.typed, self.line, self.replies = bytearray(), bytearray(), bytearray()
        self.round_trips = 0  # Times that the host turned from writing to reading
        self.wrote = False
        self.deaf = 0  # So many writes are swallowed, as by a receiver within a frame.
        self.late = 0  # So many writes are answered only with the next.
        self.ctrl_c_after = None  # The host is interrupted once it has moved so many bytes.
        rig.target.python.modules["sys"].stdin = SimpleNamespace(buffer=self)

    def open(self):
        self.is_open = True

    def close(self):
        self.is_open = False

    def isOpen(self):
        return self.is_open

    def inWaiting(self):
        self._check_cable()
        return len(self.replies)

    in_waiting = property(inWaiting)
    rts = property(fset=lambda self, _: self._check_cable())

    def write(self, data):
        self._check_cable()
        self.wrote = True
        if self.deaf:
            self.deaf -= 1
            return
        self.typed += data[: self.ctrl_c_after]
        if self.late:
            self.late -= 1
        else:
            self._run()
        self._moved(len(data))

    def read(self, count):
        self._check_cable()
        self.round_trips += self.wrote
        self.wrote = False
        data, self.replies = bytes(self.replies[:count]), self.replies[count:]
        self._moved(len(data))
        return data

    def read_until(self, ending):
        heard = b""
        while not heard.endswith(ending) and (byte := self.read(1)):
            heard += byte
        return heard

    def readinto(self, buffer):
        """The board's stdin."""
        if b"\x03" in self.typed[: len(buffer)]:
            del self.typed[: self.typed.index(b"\x03") + 1]
            raise Interrupted
        if len(self.typed) < len(buffer):
            raise Starved
        buffer[:] = self.typed[: len(buffer)]
        del self.typed[: len(buffer)]

    def _check_cable(self):
        if self.pulled:
            raise SerialException(5, "Input/output error")

    def _moved(self, count):
        if self.ctrl_c_after is not None:
            self.ctrl_c_after -= count
            if self.ctrl_c_after < 0:
                self.ctrl_c_after = None
                raise KeyboardInterrupt

    def _run(self):
        while self.typed:
            key = self.typed.pop(0)
            if key == 1 and self.line == b"\x05A":
                self.replies += b"R\x00"  # No raw paste here
            elif key in (1, 2):
                self.raw = key == 1
                self.replies += BANNER if self.raw else GREETING
            elif key == 4 and self.raw:
                try:
                    self.replies += self._execute()
                except Starved:
                    self.typed.insert(0, key)
                    return
            elif key != 3:
                self.line.append(key)
                continue
            self.line.clear()

    def _execute(self):
        try:
            printed, error = self.rig.exec(self.line.decode().lstrip("\r")), ""
        except (Exception, Interrupted) as raised:
            printed, error = "", f"{type(raised).__name__}: {raised}\n"
        return f"OK{printed}\x04{error}\x04>".replace("\n", "\r\n").encode()
