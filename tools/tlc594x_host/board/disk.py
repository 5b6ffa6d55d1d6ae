"""A board's files, over a link that has loaded on_board/files.py.

Paths start at its root, and a folder's ends in a slash.
"""

from base64 import b64decode, b64encode
from contextlib import suppress
from typing import cast

from ..project.records import digest
from .link import CallFailed, Link

PARTIAL = "deploy.part"
_CHUNK = 3072


class Disk:
    def __init__(self, link: Link) -> None:
        self._link = link

    def room(self) -> tuple[int, int]:
        """The size of a block, and how many are free."""
        return cast(tuple[int, int], self._link.call("room"))

    def size(self, path: str) -> int | None:
        """None if there is no such file or folder."""
        return cast(int | None, self._link.call("size", path))

    def exists(self, path: str) -> bool:
        return self.size(path) is not None

    def digest(self, path: str) -> str | None:
        """A file's SHA-256, or None if there is no such file. A folder counts as an empty file."""
        return cast(str | None, self._link.call("digest", path))

    def below(self, folder: str) -> list[str]:
        """The files and empty folders in a folder, at any depth."""
        return cast(list[str], self._link.call("below", folder)) if self.exists(folder) else []

    def read(self, path: str) -> bytes:
        """A file's contents; a missing file is empty."""
        data = b""
        while True:
            chunk = b64decode(self._link.call("read", path, len(data), _CHUNK))
            data += chunk
            if len(chunk) < _CHUNK:
                return data

    def write(self, path: str, data: bytes, keep_as: str | None = None) -> None:
        """Replace a file whole: an interruption leaves the old one. That may be kept elsewhere."""
        if path.endswith("/"):
            self._link.call("make_folders", path)
            return
        try:
            for at in range(0, len(data) or 1, _CHUNK):
                chunk = b64encode(data[at : at + _CHUNK])
                self._link.call("store", PARTIAL, "ab" if at else "wb", data=chunk)
            self._link.call("replace", path, PARTIAL, digest(data), keep_as)
        except CallFailed:
            with suppress(CallFailed):
                self.remove(PARTIAL)
            raise

    def move(self, old: str, new: str) -> None:
        self._link.call("move", old, new)

    def remove(self, path: str) -> None:
        """A file or an empty folder, and the folders that this leaves empty."""
        self._link.call("remove", path)
