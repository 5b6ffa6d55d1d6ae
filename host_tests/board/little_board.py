"""A board's file system, quickly: on_board/files.py in CPython, over the real littlefs."""

import errno
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from types import SimpleNamespace

from littlefs import LittleFS, LittleFSError

from tlc594x_host.board import install, link
from tlc594x_host.board.disk import Disk
from tlc594x_host.project import bundle
from tlc594x_host.project.contents import gather

CASES = Path(__file__).with_name("cases")
IDENTITIES = {
    "rp2": ("rp2", (1, 28, 0), 4870, "Raspberry Pi Pico with RP2040"),
    "esp32": ("esp32", (1, 28, 0), 11014, "Generic ESP32 module with ESP32"),
}


class Unplugged(OSError):
    pass


@contextmanager
def os_errors():
    try:
        yield
    except LittleFSError as error:
        raise OSError(errno.ENOSPC if error.name == "LFS_ERR_NOSPC" else -error.code) from None


class LittleBoard:
    """It is its own link."""

    def __init__(self, contents=None, blocks=352, platform="rp2"):
        prog_size = {"rp2": 256, "esp32": 32}[platform]  # As each port mounts it
        sizes = {"read_size": 32, "prog_size": prog_size, "cache_size": 4 * prog_size}
        self.fs = fs = LittleFS(block_size=4096, block_count=blocks, **sizes)
        self.cut_at = None  # So many calls are answered.
        self._calls = count()
        self.prints = []  # What listen() is to give
        self.typed = b""

        def stat(path):
            found = fs.stat(path)
            return [0x4000 if found.type == 2 else 0x8000, *[0] * 5, found.size]

        calls = {
            "stat": stat,
            "statvfs": lambda _: (4096, 4096, blocks, blocks - fs.used_block_count),
            "ilistdir": lambda folder: [(n, stat(f"{folder}/{n}")[0]) for n in fs.listdir(folder)],
            **{name: getattr(fs, name) for name in ("mkdir", "rename", "remove", "rmdir")},
        }
        self._names = {"open": fs.open}
        exec(link._source("files"), self._names)
        self._names |= {
            "os": SimpleNamespace(**{name: os_errors()(call) for name, call in calls.items()}),
            "ticks": lambda: 0,
        }
        self.ask = lambda _: (*IDENTITIES[platform], None)
        self.disk = Disk(self)
        self.put(contents or {})

    def call(self, name, *arguments, data=b""):
        if self.cut_at is not None and next(self._calls) >= self.cut_at:
            raise Unplugged
        try:
            with os_errors():
                return self._names[name](*arguments, *([data] if data else []))
        except OSError as error:
            raise link.CallFailed("OSError", error.args) from None

    def run(self, program):
        if program == "modules":
            return "__main__  machine\nasyncio/core  neopixel\nPlus any modules"
        return ""

    enter = leave = load = restart = lambda *_: None

    def enter_line(self, _):
        """The "program" is a comment in main.py, which it prints."""
        self.prints = [self.disk.read("main.py").removeprefix(b"# ").replace(b"|", b"\r\n")]

    def listen(self):
        return self.prints.pop() if self.prints else b""

    def type(self, keys):
        self.typed += keys

    def reset(self):
        return "KeyboardInterrupt"

    def put(self, contents):
        for path, data in contents.items():
            self.disk.write(path, data)

    def fill_up(self):
        """As a program's logs do."""
        for size in 40_000, 4000:
            with suppress(link.CallFailed):
                while True:
                    self.put({f"log/{len(self.disk.below('log/'))}": bytes(size)})

    def files(self, driver=False):
        paths = (path for path in self.disk.below("/") if path != "/")
        held = {p[1:]: b"" if p.endswith("/") else self.disk.read(p[1:]) for p in paths}
        return {p: data for p, data in held.items() if driver or not p.startswith(bundle.PACKAGE)}

    def deploy(self, folder=None, force=False, source=False, cut_at=None, **options):
        self.cut_at, self._calls = cut_at, count()
        try:
            project = gather(folder and Path(folder), **options)
            install.Installer(self, force=force, as_source=source).install(project)
        finally:
            self.cut_at = None


def write(contents):
    """Files on the PC. None deletes one."""
    for name, data in contents.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        if data is None:
            Path(name).unlink()
        else:
            Path(name).write_bytes(data if isinstance(data, bytes) else data.encode())
