"""The board's side of `deploy`. Paths are relative to the root of its file system."""

import binascii
import hashlib
import os
import sys

_PARTIAL = "/deploy.part"
_FOLDER = 0x4000


def identity() -> "list[object]":
    facts = sys.implementation
    return [sys.platform, facts.version[:3]] + [getattr(facts, n, 0) for n in ("_mpy", "_machine")]


def exists(path: str) -> bool:
    try:
        return bool(os.stat("/" + path))
    except OSError:
        return False


def digest(path: str) -> "str | None":
    if not exists(path):
        return None
    state = hashlib.sha256()
    with open("/" + path, "rb") as file:
        while chunk := file.read(1024):
            state.update(chunk)
    return binascii.hexlify(state.digest()).decode()


def read(path: str, at: int, count: int) -> bytes:
    if not exists(path):
        return b""
    with open("/" + path, "rb") as file:
        file.seek(at)
        return binascii.b2a_base64(file.read(count))


def store(mode: str, text: bytes = b"") -> None:
    """Begin the file that is being sent, or add to it."""
    with open(_PARTIAL, mode) as file:
        file.write(binascii.a2b_base64(text))


def finish(path: str, expected: str) -> None:
    """Put the file that was sent in its place, at one stroke."""
    if digest(_PARTIAL[1:]) != expected:
        raise ValueError(path + " was damaged on its way; deploy again")
    folders = path.split("/")[:-1]
    for depth in range(len(folders)):
        folder = "/".join(folders[: depth + 1])
        if not exists(folder):
            os.mkdir("/" + folder)
    os.rename(_PARTIAL, "/" + path)


def remove(path: str) -> None:
    if exists(path):
        os.remove("/" + path)


def prune(folder: str, kept: "list[str]") -> None:
    """Remove every file below `folder` that is not in `kept`, and the folders left empty."""
    for entry in list(os.ilistdir("/" + folder)):
        path = folder + "/" + entry[0]
        if entry[1] == _FOLDER:
            prune(path, kept)
            if not os.listdir("/" + path):
                os.rmdir("/" + path)
        elif path not in kept:
            os.remove("/" + path)


def driver_version() -> object:
    try:
        return __import__("tlc594x").__version__
    except Exception:  # It is missing, or an interrupted deploy left it broken.
        return None


def driver_file() -> object:
    return __import__("tlc594x").__file__


def describe_leds() -> str:
    board = __import__("board")
    if not hasattr(board, "leds"):
        raise ValueError("its board.py makes no `leds`; replace it with --board FILE --force")
    return repr(board.leds)
