"""A firmware with folders reaches the board, whatever was there and wherever it is cut off."""

from itertools import count

import pytest

from picos import served
from rig import boot_pico
from tlc594x_host import files
from tlc594x_host.board import bundle, deploy, device

SOURCES = ["__init__.py", "_core/rp2.py", "_esp32/dma.py", "_rp2/deep/dma.py"]
OLD = """
for path in "_rp2.mpy", "_core/stale.py", "boot/deep/stale.py":
    _mkdirs("/lib/tlc594x/" + path)
    open("/lib/tlc594x/" + path, "w").close()
"""
NEW = {
    "lib/tlc594x/boot.mpy": b"1",
    "lib/tlc594x/_core/a.mpy": b"2",
    "lib/tlc594x/_rp2/b.mpy": b"3",
}
LISTING = "[sorted(os.listdir('/lib/tlc594x/' + folder)) for folder in ('', '_core', '_rp2')]"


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
    execute, done = device.Device.exec, count()

    def exec_or_fail(self, source):
        if next(done) == steps:
            raise Unplugged
        return execute(self, source)

    return exec_or_fail


def test_an_install_cut_off_at_any_step_is_mended_by_the_next(version, monkeypatch):
    with served(boot_pico(version, {})) as url, device.connect(url) as board:
        for steps in count():
            board.exec(OLD)
            try:
                with monkeypatch.context() as patch:
                    patch.setattr(device.Device, "exec", unplug_after(steps))
                    deploy._install(board, NEW)
                break
            except Unplugged:
                deploy._install(board, NEW)
            finally:
                assert board.eval(LISTING) == [["_core", "_rp2", "boot.mpy"], ["a.mpy"], ["b.mpy"]]
                assert {path: board.read(path) for path in NEW} == NEW
                board.prune(bundle.PACKAGE, ())
    assert steps > 3 * len(NEW)
