"""A firmware with folders reaches the board, whatever was there and wherever it is cut off."""

from itertools import count

import pytest

from picos import served
from rig import boot_pico
from tlc594x_host import files
from tlc594x_host.board import install, link, ports
from tlc594x_host.board.disk import Disk
from tlc594x_host.project import bundle

SOURCES = ["__init__.py", "_core/rp2.py", "_esp32/dma.py", "_rp2/deep/dma.py"]
OLD = ["_rp2.mpy", "_core/stale.py", "boot/deep/stale.py"]
NEW = {
    "lib/tlc594x/boot.mpy": b"1",
    "lib/tlc594x/_core/a.mpy": b"2",
    "lib/tlc594x/_rp2/b.mpy": b"3",
}


@pytest.mark.parametrize(
    ("platform", "arch", "expected"),
    [
        ("rp2", "armv6m", ["__init__.mpy", "_core/rp2.mpy", "_rp2/deep/dma.mpy"]),
        ("esp32", None, ["__init__.py", "_core/rp2.py", "_esp32/dma.py"]),
    ],
)
def test_a_port_gets_all_folders_but_the_others(tmp_path, monkeypatch, platform, arch, expected):
    for name in SOURCES:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    monkeypatch.setattr(files, "FIRMWARE", tmp_path)
    uncached = bundle.package.__wrapped__
    assert list(uncached(platform, arch)) == [f"lib/tlc594x/{name}" for name in expected]


class Unplugged(Exception):
    pass


def unplug_after(steps):
    call, done = link.Link.call, count()

    def call_or_fail(*arguments, **data):
        if next(done) == steps:
            raise Unplugged
        return call(*arguments, **data)

    return call_or_fail


def test_an_install_cut_off_at_any_step_is_mended_by_the_next(version, monkeypatch):
    with served(boot_pico(version, {})) as url, ports.opened(url) as board:
        board.load("files")
        disk = Disk(board)
        for steps in count(len(NEW)):  # The first steps only compare.
            for path in OLD:
                disk.write(f"{bundle.PACKAGE}/{path}", b"")
            try:
                with monkeypatch.context() as patch:
                    patch.setattr(link.Link, "call", unplug_after(steps))
                    install._send(disk, NEW)
                break
            except Unplugged:
                install._send(disk, NEW)
            finally:
                assert not any(disk.exists(f"{bundle.PACKAGE}/{path}") for path in [*OLD, "boot"])
                assert {path: disk.read(path) for path in NEW} == NEW
                disk.prune(bundle.PACKAGE, ())
    assert steps > 3 * len(NEW)
