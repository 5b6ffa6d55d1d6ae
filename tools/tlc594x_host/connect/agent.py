"""The link as connect() uses it: for one thread at a time, with Python's own exceptions."""

import builtins
import re
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from ..board import ports
from ..board.link import BoardError, CallFailed
from ..errors import UserError

# Nothing tells the PC whether boot.py has ended, so our Ctrl-C may strike there. It then runs anew.
_CUT_SHORT = re.compile(
    r'(\.py failed:|\(\) failed:|File "boot\.py").*KeyboardInterrupt', re.DOTALL
)


class Agent:
    def __init__(self, port: str | None) -> None:
        self._resources = ExitStack()
        self._lock = threading.RLock()
        self._ended = ""  # Why no more calls can be made
        try:
            self.port = ports.find(port)
            self._link = self._resources.enter_context(ports.opened(self.port))
        except UserError as error:
            raise ConnectionError(str(error).replace("--port", "connect(port)")) from None
        try:
            with self._turn():
                if _CUT_SHORT.search(self._link.enter()):
                    self._link.reset()
                self._link.load("chain")
        except BaseException:
            self._resources.close()
            raise

    def call(self, name: str, *arguments: object, data: bytes = b"") -> Any:
        """Call a function of on_board/chain.py. What it raises is raised here."""
        try:
            with self._turn():
                return self._link.call(name, *arguments, data=data)
        except CallFailed as error:
            raise getattr(builtins, error.kind, RuntimeError)(*error.arguments) from None

    def close(self) -> None:
        try:
            with suppress(ConnectionError, RuntimeError), self._turn():
                self._link.unload()
        finally:
            self._end(f"the connection to {self.port} is closed")

    def _end(self, why: str) -> None:
        self._ended = why
        self._resources.close()

    @contextmanager
    def _turn(self) -> Iterator[None]:
        with self._lock:
            if self._ended:
                raise ConnectionError(self._ended)
            try:
                yield
            except CallFailed:
                raise
            except BoardError as error:
                raise RuntimeError(str(error)) from None
            except OSError as error:
                self._end(
                    f"MicroPython does not answer on {self.port} ({error}): "
                    "check the cable, and connect again"
                )
                raise ConnectionError(self._ended) from None
