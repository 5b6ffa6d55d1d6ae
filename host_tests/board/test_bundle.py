"""What goes onto a board."""

import pytest

from tlc594x_host import files
from tlc594x_host.errors import UserError
from tlc594x_host.project import boot_lines, bundle
from tlc594x_host.project.contents import gather


def test_each_port_gets_only_its_own_modules():
    names = " ".join(bundle.package("esp32", "xtensawin"))
    assert "_esp32/refresh.mpy" in names and "_rp2" not in names


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_a_windows_editor_reaches_the_board_as_utf8(tmp_path, encoding):
    (tmp_path / "mine.py").write_text("x = '5 \u00b5s'", encoding=encoding)
    assert gather(main=str(tmp_path / "mine.py")).contents["main.py"] == "x = '5 \u00b5s'".encode()


@pytest.mark.parametrize(
    ("mpy", "arch"),
    [(4870, "armv6m"), (7942, "armv7emsp"), (11014, "xtensawin"), (12038 | 1 << 16, "rv32imc"),
     (774, None), (4614, None), (0, None)],
)  # fmt: skip
def test_architecture(mpy, arch):
    assert bundle.architecture(mpy) == arch


def test_boot_py_keeps_the_users_lines_around_ours():
    today = b"a = 1\r\n" + boot_lines.boot_file(b"b = '\xe9'\n")
    older = today.replace(b"start()", b"start(7)")
    assert boot_lines.boot_file(older) == today != older
    with pytest.raises(UserError, match="unpaired"):
        boot_lines.boot_file(today.replace(b"# tlc594x end", b""))


def test_windows_line_ends_add_nothing_to_the_users_lines_of_boot_py():
    saved = boot_lines.boot_file(b"mine = 1\n").replace(b"\n", b"\r\n")
    assert boot_lines.users_lines(saved) == b"mine = 1\r\n"


SOURCES = ["__init__.py", "_core/rp2.py", "_esp32/dma.py", "_rp2/deep/dma.py"]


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
