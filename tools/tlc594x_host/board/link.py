"""Calls functions on a board through MicroPython's raw REPL, whatever else the board prints.

A file from on_board/ is loaded once. A call is then a short line at the prompt, and a request
that serve.py reads from its standard input. The reply comes between two marks, with its length,
so that the output of a Timer or a thread is never taken for a part of it.

An ESP32's UART holds 259 bytes and drops the rest. So at most two windows of bytes are on
their way, and the board asks for more with a Ctrl-A, as it does in MicroPython's raw paste.
"""

import ast
import json
import random
import re
import secrets
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from serial import Serial, SerialTimeoutException

PATIENCE_S = 40.0  # Long, since boot.py may be slow, most of all when it is emulated
_KNOCK_S = 0.5
_LONGEST_KNOCK_S = 4
_LEAVING_S = 1
_PASTE_WINDOW = 128
# While a board starts, or has Ctrl-C switched off, it stores Ctrl-C as data. Once its input buffer
# is full, it reads no more USB until a hard reset. So both series of volleys and all the knocks
# together fit the smallest buffer, and they go at under 200 bytes a second.
_AT_A_START = (1,) * 130
_AT_A_PROGRAM = (8, 1, 1, 1, 1) * 6  # A bare `except:` yields to a Ctrl-C within its handler.
_BYTE_S = 0.006
_WITHIN_A_VOLLEY_S = 200e-6
_KEPT_BYTES = 1 << 16  # Of what has been heard; far more than the longest reply
_PROGRAMS = Path(__file__).with_name("on_board")
_NAME = "_tlc594x_host"  # The one name that the board's REPL gains meanwhile
# A user's json/ or lib/time.py hides the built-in module, unless sys.path is empty.
_WITHOUT_THE_DISK = """
import sys
_path = sys.path[:]
try: sys.path.clear(); {}
finally: sys.path.extend(_path)
"""

PROMPT = b">>> "
# MicroPython prints the first at a soft reset, and an ESP32's ROM the second at any other.
RESET = rb"MPY: soft reboot|rst:0x[0-9a-f]+ \("
_RAW_PROMPT = rb"raw REPL; CTRL-B to exit\r\n"
_ANSWER = rb"(?P<raw>%s)|(?P<reset>%s)" % (_RAW_PROMPT, RESET)
_GREETING = rb'Type "help\(\)" for more information\.\r\n>>> '
_REPLY = rb"\x1e(?P<length>\d+):(?P<reply>[^\x1e\x1f]*)\x1f"
_LINE_ENDED = rb"\x04(?P<error>[^\x04]*)\x04"


class BoardError(Exception):
    """The board answered, but not with a reply. The message says what it did."""


class Unstoppable(TimeoutError):
    """Ctrl-C has brought no prompt. The message says what was seen."""


class CallFailed(BoardError):
    """The function that was called raised an exception."""

    def __init__(self, kind: str, arguments: tuple[object, ...]) -> None:
        super().__init__(f"the board reports {kind}: {', '.join(map(str, arguments))}")
        self.kind, self.arguments = kind, arguments


def _imports_a_built_in(node: ast.stmt) -> bool:
    """`sys` does not count, since no file can hide it."""
    if isinstance(node, ast.ImportFrom):
        return not str(node.module).startswith("tlc594x")
    return isinstance(node, ast.Import) and node.names[0].name != "sys"


@cache
def _source(name: str) -> str:
    """One of our programs, without all that the board would only spend time on."""
    tree = ast.parse((_PROGRAMS / f"{name}.py").read_bytes())
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.FunctionDef) and ast.get_docstring(node):
            del node.body[0]
        if isinstance(node, ast.FunctionDef):
            node.returns = None
            if not node.decorator_list:  # Viper compiles by its arguments' types.
                for argument in node.args.args:
                    argument.annotation = None
    if imports := list(filter(_imports_a_built_in, tree.body)):
        guarded = _WITHOUT_THE_DISK.format("; ".join(map(ast.unparse, imports)))
        tree.body = ast.parse(guarded).body + [node for node in tree.body if node not in imports]
    return ast.unparse(tree).replace("    ", " ").replace("\n\n", "\n")


def _text(data: bytes) -> str:
    return data.decode(errors="replace").replace("\r\n", "\n")


def _failure(error: bytes) -> BoardError:
    if lines := error.decode(errors="replace").strip().splitlines():
        return BoardError(f"the board reports {lines[-1]}")
    return BoardError("a Timer or a thread on the board printed into its reply; try again")


class Link:
    def __init__(self, serial: Serial) -> None:
        """`serial` has a short timeout for reading."""
        self._serial = serial
        self._heard = b""
        self._skipped = b""  # What _hear() has passed over since enter() began
        self._window = _PASTE_WINDOW
        self._raw = False
        self._ready = False  # At the raw prompt, with nothing typed and nothing still to come

    # The REPL's modes

    def enter(self, patience_s: float | None = None) -> str:
        """Stop whatever runs, and its watchdog, and enter the raw REPL. Return what it printed."""
        self._skipped = b""
        try:
            self._interrupt(patience_s or PATIENCE_S)
        except Unstoppable:
            raise
        except SerialTimeoutException:
            raise Unstoppable("it takes no input, and needs a reset") from None
        except OSError:
            raise Unstoppable(
                "its port went away, as when a board is in and out of deep sleep, or its program "
                "answers Ctrl-C with machine.reset()"
            ) from None
        self._ready, printed = True, _text(self._skipped)
        with suppress(BoardError):  # The program may have left no heap.
            self.run("watchdog")
        return printed

    def _interrupt(self, patience_s: float) -> None:
        # A serial receiver takes Ctrl-C for data while a frame arrives, and obeys it after a pause.
        # The pauses grow, so that a program has time to clean up.
        pause, began, may_pester, seen = _KNOCK_S, time.monotonic(), True, ""
        end, resets = began + patience_s, 0
        while time.monotonic() < end:
            answer = self._ask(b"\r\x03\r\x01", _ANSWER, pause)
            if not answer and may_pester and time.monotonic() - began > patience_s / 8:
                answer, may_pester = self._pester(_AT_A_PROGRAM, end), False
            while answer and answer["reset"]:
                answer, resets = self._pester(_AT_A_START, end), resets + 1
                seen = "it resets, and gives no prompt" if resets > 1 else ""  # One may be old.
            if answer and answer["raw"]:
                self._raw, may_pester = True, False  # If it lags now, it is only slow.
                if self._catch_up():
                    return
                seen = "its prompt runs nothing"
            pause = min(2 * pause, _LONGEST_KNOCK_S)
        raise Unstoppable(seen or self._seen())

    def _seen(self) -> str:
        catches = "catches Ctrl-C with a bare `except:`"
        if lines := _text(self._skipped + self._heard).strip().splitlines():
            return f"it prints {lines[-1][-60:]!r} but no prompt, as when a program {catches}"
        return f"it prints nothing, as when it is in deep sleep, hangs, or {catches}"

    def _pester(self, volleys: tuple[int, ...], end: float) -> re.Match[bytes] | None:
        """A program that catches Ctrl-C, or keeps resetting, is open to it only for moments.

        Bytes that come together interrupt only once, and even pauses could miss every moment.
        """
        for count in volleys:
            if time.monotonic() >= end:
                break
            for _ in range(count):
                self._serial.write(b"\x03")
                time.sleep(random.uniform(0, _WITHIN_A_VOLLEY_S))
            time.sleep(count * _BYTE_S * random.uniform(1, 3))
            self._heard += self._read() if self._serial.in_waiting else b""
            if answer := self._hear(_ANSWER + b"|" + PROMPT, 0):
                return answer
        return None

    def _catch_up(self) -> bool:
        # Earlier knocks may yet be answered: skip to a reply that can only be to this.
        token = secrets.token_hex(4).encode()
        # Without heap, the board cannot print the token. A soft reset gives the heap back.
        answer = rb"%s[^\x04]*%s|\x04[^\x04]*MemoryError[^\x04]*\x04>" % (token, _LINE_ENDED)
        return bool(self._ask(b"print('%s')\x04" % token, answer, _LONGEST_KNOCK_S))

    def enter_if_idle(self, seconds: float) -> tuple[str, bool]:
        """Enter the raw REPL with no Ctrl-C. Return what the board printed, and whether it did."""
        # At a prompt Ctrl-B greets, and unlike Enter it runs no half-typed line.
        greeting = self._ask(b"\x02", rb"(MicroPython [^\n]*\n)?" + _GREETING, seconds)
        printed = greeting.string[: greeting.start()] if greeting else self._heard
        if greeting:
            self._raw = True  # So that Ctrl-B undoes a Ctrl-A that is read late
            self._ready = bool(self._ask(b"\x01", _RAW_PROMPT, seconds))
        return _text(printed), self._ready

    def reset(self) -> str:
        """Soft-reset from the raw REPL, and return what boot.py prints.

        That ends Timers and threads, and skips main.py.
        """
        self._get_ready()
        self._ready = False
        self._serial.write(b"\x04")
        self._expect(rb"soft reboot\r\n")
        prompt = self._expect(_RAW_PROMPT + b"|(?P<again>" + RESET + b")")
        if prompt["again"]:
            raise BoardError("the board reset as boot.py or board.py ran")
        self._ready = True
        return _text(prompt.string[: prompt.start()])

    def leave(self) -> None:
        """Go back to the ordinary REPL, and read its greeting so that the next client need not."""
        if self._raw:
            self._raw = self._ready = False
            self._ask(b"\r\x02", _GREETING, _LEAVING_S)

    def restart(self) -> None:
        """Soft-reset from the ordinary REPL, so that main.py runs."""
        self._get_ready()
        self.leave()
        self._serial.write(b"\x04")
        self._expect(rb"soft reboot")

    # The ordinary REPL, and a program that runs

    def type(self, keys: bytes) -> None:
        self._serial.write(keys)

    def enter_line(self, line: bytes) -> None:
        """Run a line at the ordinary prompt, and skip its echo."""
        self._get_ready()
        self._raw = self._ready = False
        self._serial.write(b"\x02" + line + b"\r")
        self._expect(_GREETING + rb"(?s:.*?)\r\n")

    def listen(self, wait: bool = True) -> bytes:
        """What the board has printed since or, with `wait`, prints within a moment."""
        if not (wait or self._heard or self._serial.in_waiting):
            return b""
        news, self._heard = self._heard or self._read(), b""
        return news

    # Programs and calls

    def run(self, program: str, call: str = "{}()") -> str:
        """Call the function of a file in on_board/ that has its name. Return what it prints."""
        source = f"{_source(program)}\n{call.format(program)}"
        return self._paste(f"exec({source!r}, {{'repl': globals()}})")

    def ask(self, program: str) -> Any:
        """As run(), but return the function's result."""
        printed = self.run(program, r"print('\x1e%r\x1f' % ({}(),))")
        try:
            return ast.literal_eval(re.split("[\x1e\x1f]", printed)[-2])
        except (IndexError, SyntaxError, ValueError):
            raise _failure(b"") from None

    def load(self, *programs: str) -> None:
        """Make the functions of these files in on_board/ callable."""
        source = "\n".join(map(_source, ("serve", *programs)))
        self._paste(
            f"{_NAME} = {{'repl': globals()}}; exec({source!r}, {_NAME}); "
            f"{_NAME} = {_NAME}['serve']"
        )
        self._window = self.call("window")

    def unload(self) -> None:
        self._paste(f"del {_NAME}")

    def call(self, name: str, *arguments: object, data: bytes = b"") -> Any:
        """Any `data` is the function's last argument, and must hold no control character."""
        head = json.dumps([name, *arguments], ensure_ascii=False).encode()
        line = f"{_NAME}({len(head)},{len(head) + len(data)})\x04".encode()
        self._get_ready()
        self._ready = False  # Should Ctrl-C strike, the board may be reading, working or replying.
        self._send(line, head + data, self._window)
        found = self._expect(_REPLY + b"|" + _LINE_ENDED + b">")
        reply = (found["reply"] or b"").decode(errors="replace")
        if not reply or len(reply) != int(found["length"]):
            raise _failure(found["error"] or b"")
        self._expect(_LINE_ENDED)
        self._ready = True
        try:
            kind, result = ast.literal_eval(reply)
        except (SyntaxError, ValueError):  # An exception may hold any object.
            raise _failure(reply.encode()) from None
        if kind:
            raise CallFailed(kind, result)
        return result

    def _get_ready(self) -> None:
        if not self._ready:
            self.enter()

    def _paste(self, source: str) -> str:
        self._get_ready()
        self._ready = False
        self._serial.write(b"\x05A\x01")
        self._expect(rb"R\x01")
        if not self._send(b"", source.encode() + b"\x04", _PASTE_WINDOW):
            self._serial.write(b"\x04")
        self._expect(rb"\x04")  # It has stopped reading.
        end = self._expect(_LINE_ENDED)
        self._ready = True
        if re.search(rb'File "<stdin>"|^MemoryError', end["error"]):  # Else a Timer printed it.
            raise _failure(end["error"])
        return _text(end.string[: end.start()])

    # Bytes

    def _send(self, line: bytes, data: bytes, window: int) -> bool:
        """Send `data` window by window. Return False if the board fails before it has all."""
        self._serial.write(line + data[:window])
        for at in range(window, len(data), window):
            if not self._expect(rb"\x01|(?=\x04)")[0]:
                return False
            self._serial.write(data[at : at + window])
        return True

    def _read(self) -> bytes:
        news: bytes = self._serial.read(1)
        while len(news) < 4096 and (waiting := self._serial.in_waiting):
            news += self._serial.read(waiting)
        return news

    def _ask(self, keys: bytes, pattern: bytes, seconds: float) -> re.Match[bytes] | None:
        self._serial.write(keys)
        return self._hear(pattern, seconds)

    def _expect(self, pattern: bytes) -> re.Match[bytes]:
        if found := self._hear(pattern, PATIENCE_S):
            return found
        raise TimeoutError(f"no reply in {PATIENCE_S:g} s")

    def _hear(self, pattern: bytes, seconds: float) -> re.Match[bytes] | None:
        """Skip to just past `pattern`, or return None when the time is up."""
        end = time.monotonic() + seconds
        while not (found := re.search(pattern, self._heard)):
            if time.monotonic() >= end:
                return None
            self._heard = self._heard[-_KEPT_BYTES:] + self._read()
        self._skipped = self._skipped[-_KEPT_BYTES:] + self._heard[: found.start()]
        self._heard = self._heard[found.end() :]
        return found
