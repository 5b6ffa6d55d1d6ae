"""The files that a simulated program reaches: the PC's, or a folder that is the board's disk."""

import errno
import os
import posixpath
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO
from weakref import WeakSet


class HostFiles:
    def __init__(self) -> None:
        self._opened = WeakSet[IO[str] | IO[bytes]]()

    def on_host(self, path: str) -> Path:
        return Path(path)

    def getcwd(self) -> str:
        return os.getcwd()

    def chdir(self, path: str) -> None:
        os.chdir(path)

    def open(
        self, file: str, mode: str = "r", buffering: int = -1, encoding: str | None = None
    ) -> IO[str] | IO[bytes]:
        """On a board, text is UTF-8 whatever is asked for, and its line ends are left alone."""
        encoding, newline = (None, None) if "b" in mode else ("utf-8", "\n")
        opened = open(self.on_host(file), mode, encoding=encoding, newline=newline)  # noqa: SIM115
        self._opened.add(opened)
        return opened

    def close_all(self) -> None:
        for opened in list(self._opened):
            opened.close()

    def listdir(self, folder: str = "") -> list[str]:
        """In littlefs's order, where a name comes after the longer ones that begin with it."""
        return sorted(
            os.listdir(self.on_host(folder)), key=lambda name: os.fsencode(name) + b"\xff"
        )

    def ilistdir(self, folder: str = "") -> Iterator[tuple[str, int, int, int]]:
        for name in self.listdir(folder):
            path = self.on_host(folder) / name
            yield name, 0x4000 if path.is_dir() else 0x8000, 0, path.stat().st_size

    def calls(self) -> dict[str, object]:
        """Those of `os`."""

        def on_paths(call: Callable[..., object]) -> Callable[..., object]:
            return lambda *paths: call(*map(self.on_host, paths))

        names = "mkdir", "remove", "rmdir", "stat", "statvfs", "unlink"
        return {
            **{name: on_paths(getattr(os, name)) for name in names if hasattr(os, name)},
            **{name: getattr(self, name) for name in ("chdir", "getcwd", "ilistdir", "listdir")},
            "rename": on_paths(os.replace),  # On Windows, rename() would refuse to replace a file.
        }


class BoardDisk(HostFiles):
    """`root` is the board's `/`, and no path leads out of it."""

    def __init__(self, root: Path) -> None:
        super().__init__()
        self.root = root.resolve()
        self._cwd = "/"

    def _absolute(self, path: str) -> str:
        return "/" + posixpath.normpath(posixpath.join(self._cwd, os.fsdecode(path))).lstrip("/")

    def on_host(self, path: str) -> Path:
        found = (self.root / self._absolute(path)[1:]).resolve()
        if not found.is_relative_to(self.root):  # Windows has its drives and backslashes.
            raise OSError(errno.ENOENT, "ENOENT")
        return found

    def getcwd(self) -> str:
        return self._cwd

    def chdir(self, path: str) -> None:
        if not self.on_host(path).is_dir():
            raise OSError(errno.ENOENT, "ENOENT")
        self._cwd = self._absolute(path)
