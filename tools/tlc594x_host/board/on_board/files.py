"""The board's side of `deploy`. A path starts at the root, and a folder's ends in a slash."""

import binascii
import hashlib
import os
import time

_FOLDER = 0x4000


def ticks() -> object:
    return time.ticks_ms()


def room() -> "tuple[int, int]":
    facts = os.statvfs("/")
    return facts[0], facts[3]


def size(path: str) -> "int | None":
    try:
        facts = os.stat("/" + path.rstrip("/"))
    except OSError:
        return None
    return facts[6] if (facts[0] == _FOLDER) == path.endswith("/") else None


def digest(path: str) -> "str | None":
    if size(path) is None:
        return None
    state = hashlib.sha256()
    if not path.endswith("/"):
        with open("/" + path, "rb") as file:
            while chunk := file.read(1024):
                state.update(chunk)
    return binascii.hexlify(state.digest()).decode()


def below(folder: str) -> "list[str]":
    found = []
    for entry in os.ilistdir("/" + folder[:-1]):
        found += below(folder + entry[0] + "/") if entry[1] == _FOLDER else [folder + entry[0]]
    return found or [folder]


def read(path: str, at: int, count: int) -> bytes:
    if size(path) is None:
        return b""
    with open("/" + path, "rb") as file:
        file.seek(at)
        return binascii.b2a_base64(file.read(count))


def store(path: str, mode: str, text: bytes = b"") -> None:
    with open("/" + path, mode) as file:
        file.write(binascii.a2b_base64(text))


def make_folders(path: str) -> None:
    folder = path.rpartition("/")[0]
    if folder and size(folder + "/") is None:
        make_folders(folder)
        os.mkdir("/" + folder)


def move(old: str, new: str) -> None:
    make_folders(new)
    os.rename("/" + old, "/" + new)


def replace(path: str, partial: str, expected: str, keep_as: "str | None") -> None:
    if digest(partial) != expected:
        raise ValueError(path + " was damaged on its way; deploy again")
    if keep_as:
        move(path, keep_as)
    move(partial, path)


def remove(path: str) -> None:
    """With the folders that it leaves empty, which MicroPython would import."""
    if not path.endswith("/") and size(path) is not None:
        os.remove("/" + path)
    try:
        while path := path.rpartition("/")[0]:
            os.rmdir("/" + path)
    except OSError:
        pass
