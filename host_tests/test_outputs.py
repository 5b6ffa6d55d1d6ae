"""What the commands write: files, whole and never over another kind, and lines that are safe."""

import os
import shlex
from pathlib import Path

import pytest
from board.made_up import made_up_firmware

from tlc594x_host.cli import main

SIM = "sim", "chase", "--seconds=0.003"
OPTIONS = {
    "vcd": ([*SIM, "--vcd"], "--open-led=99"),
    "csv": ([*SIM, "--timeline"], "--open-led=99"),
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


@pytest.mark.parametrize("header", ["channel,{0}", "channel,{0} a,{0} b"])
def test_a_label_from_a_file_sends_no_escape_code(header, capsys):
    values = header.count(",")
    rows = [header.format("lux\x1b[2J"), *(f"{i}" + f",{100 + i}" * values for i in range(16))]
    Path("labels.csv").write_text("\n".join(rows))
    main(["calibrate", "labels.csv", "--chip=TLC5941"])
    printed = "".join(capsys.readouterr())
    assert "\x1b" not in printed and r"\x1b[2" in printed


@pytest.mark.skipif(os.name == "nt", reason="its shell quotes otherwise")
def test_a_printed_command_quotes_its_path(capsys):
    assert main([*OPTIONS["json"][0], name := "Bob's $5 plate.json"]) == 0
    assert shlex.split(capsys.readouterr().out.splitlines()[-1])[-1] == name
