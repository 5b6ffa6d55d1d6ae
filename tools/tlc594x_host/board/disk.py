"""A board's files, over a link that has loaded on_board/files.py. Paths start at its root."""

from base64 import b64decode, b64encode
from collections.abc import Collection

from ..project.bundle import digest
from .link import Link

_CHUNK = 3072


class Disk:
    def __init__(self, link: Link) -> None:
        self._link = link

    def exists(self, path: str) -> bool:
        return bool(self._link.call("exists", path))

    def digest(self, path: str) -> str | None:
        """A file's SHA-256, or None if there is no such file."""
        found: str | None = self._link.call("digest", path)
        return found

    def read(self, path: str) -> bytes:
        """A file's contents; a missing file is empty."""
        data = b""
        while True:
            chunk = b64decode(self._link.call("read", path, len(data), _CHUNK))
            data += chunk
            if len(chunk) < _CHUNK:
                return data

    def write(self, path: str, data: bytes) -> None:
        """Replace a file whole: an interruption leaves the old one."""
        for at in range(0, len(data) or 1, _CHUNK):
            self._link.call("store", "ab" if at else "wb", data=b64encode(data[at : at + _CHUNK]))
        self._link.call("finish", path, digest(data))

    def remove(self, path: str) -> None:
        self._link.call("remove", path)

    def prune(self, folder: str, kept: Collection[str]) -> None:
        """Remove every file below `folder` that is not in `kept`, and the folders left empty."""
        self._link.call("prune", folder, list(kept))
