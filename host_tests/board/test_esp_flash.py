"""`tlc594x flash` for an ESP32."""

import subprocess
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from tlc594x_host.board import deploy, esp_flash
from tlc594x_host.cli import main


def firmware(offset, chip_id):
    image = bytearray(0x9000)
    image[0], image[12], image[0x8000 - offset : 0x8002 - offset] = 0xE9, chip_id, b"\xaa\x50"
    return image


@pytest.fixture
def flash(tmp_path, monkeypatch):
    """`tlc594x flash`, with esptool and the serial port mocked."""
    done = []
    monkeypatch.setattr(subprocess, "call", lambda command: done.append(command[3:]) or 0)
    monkeypatch.setattr(esp_flash, "time", SimpleNamespace(sleep=lambda seconds: None))
    monkeypatch.setattr(esp_flash, "connect", contextmanager(lambda port: (yield)))
    monkeypatch.setattr(deploy, "deploy", lambda port, args, contents: done.append(list(contents)))

    def run(image, *options):
        (tmp_path / "fw.bin").write_bytes(image)
        return main(
            ["flash", "--image", str(tmp_path / "fw.bin"), "--port", "mock", *options]
        ), done

    return run


@pytest.mark.parametrize(
    ("target", "offset", "chip_id"),
    [
        ("esp32", 0x1000, 0),
        ("esp32s2", 0x1000, 2),
        ("esp32s3", 0, 9),
        ("esp32c3", 0, 5),
        ("esp32c6", 0, 13),
    ],
)
def test_flash_drives_esptool_and_then_deploys(flash, tmp_path, target, offset, chip_id):
    (tmp_path / "mine.py").write_text("leds = None")
    status, done = flash(
        firmware(offset, chip_id), "--board", str(tmp_path / "mine.py"), "--target", target, "--yes"
    )
    arguments = f"--chip {target} --port mock write-flash --erase-all {offset:#x}".split()
    assert (status, done) == (0, [[*arguments, str(tmp_path / "fw.bin")], ["board.py"]])


@pytest.mark.parametrize(
    ("image", "options", "message"),
    [
        (firmware(0, 9), ["--yes"], "not for the ESP32C3"),
        (firmware(0, 5)[:0x7000], ["--yes"], "no partition table"),
        (b"UF2\n", ["--yes"], "not an ESP32 firmware image"),
        (firmware(0, 9), ["--yes", "--target", "esp32s3"], "does not suit the ESP32S3"),
        (firmware(0, 5), [], "confirm with --yes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_flash_erases_nothing_in_doubt(flash, capsys, image, options, message):
    assert flash(image, "--board", "esp32c3", *options) == (1, [])
    assert message in capsys.readouterr().err
