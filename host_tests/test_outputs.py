"""An output option replaces only a file of its own kind, and only with a whole one."""

import os
from pathlib import Path

import pytest
from board.made_up import made_up_firmware

from tlc594x_host.cli import main

SIM = "sim", "chase", "--seconds=0.003"
OPTIONS = {
    "vcd": ([*SIM, "--vcd"], "--open-led=99"),
    "png": ([*SIM, "--picture"], "--open-led=99"),
    "uf2": (["flash", "--image=stock.uf2", "--output"], "--main=missing.py"),
    "json": (["calibrate", "readings.txt", "--chip=TLC5941", "--output"], "--chips=0"),
}
each_option = pytest.mark.parametrize("suffix", OPTIONS)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("stock.uf2").write_bytes(made_up_firmware())
    Path("readings.txt").write_text("".join(f"{100 + channel}\n" for channel in range(16)))


@each_option
def test_a_file_of_another_kind_stays(suffix, capsys):
    (path := Path(f"out.{suffix}")).write_text("print('mine')")
    assert main([*OPTIONS[suffix][0], str(path)]) == 1
    assert f"{path} exists and is not a" in capsys.readouterr().err
    assert path.read_text() == "print('mine')"


@each_option
def test_an_old_file_goes_only_once_the_new_one_is_whole(suffix, monkeypatch):
    (words, refused), path = OPTIONS[suffix], Path(f"out.{suffix}")
    assert main([*words, str(path)]) == 0
    path.write_bytes(old := path.read_bytes() + b"\n")
    assert main([*words, str(path), refused]) == 1

    def fill_the_disk(file, data):
        with file.open("wb") as opened:
            opened.write(data[:10])
        raise OSError(28, os.strerror(28))

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", fill_the_disk)
        assert main([*words, str(path)]) == 1
    assert path.read_bytes() == old and not list(Path().glob("*.part"))
    assert main([*words, str(path)]) == 0
    assert path.read_bytes() != old
