"""`tlc594x flash` for an ESP32."""

import subprocess
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from tlc594x_host.board import esp_rom
from tlc594x_host.cli import main
from tlc594x_host.errors import UserError


def firmware(offset, chip_id):
    image = bytearray(0x9000)
    image[0], image[12], image[0x8000 - offset : 0x8002 - offset] = 0xE9, chip_id, b"\xaa\x50"
    return image


@pytest.fixture
def usb(monkeypatch):
    """The ports before and after esptool has run, and those on which MicroPython then answers."""
    usb = SimpleNamespace(now=["mock", "other"], after=["mock", "other"], alive=["mock"], tried=[])

    @contextmanager
    def opened(port):
        usb.tried.append(port)
        if port not in usb.alive:
            raise UserError("mute")
        yield SimpleNamespace(enter=lambda seconds: None)

    monkeypatch.setattr(esp_rom.ports, "plugged_in", lambda: usb.now)
    monkeypatch.setattr(esp_rom.ports, "opened", opened)
    monkeypatch.setattr(esp_rom, "_PAUSE_S", 0.01)
    monkeypatch.setattr(esp_rom, "_PATIENCE_S", 0.2)
    return usb


@pytest.fixture
def flash(tmp_path, monkeypatch, usb):
    """`tlc594x flash`, with esptool and the serial port mocked."""
    done = []

    def esptool(command):
        done.append(command[3:])
        usb.now = usb.after

    monkeypatch.setattr(subprocess, "call", esptool)
    monkeypatch.setattr(
        "tlc594x_host.commands.flash.deploy",
        lambda port, project, **_: done.append([port, *project.contents]),
    )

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
    assert (status, done) == (0, [[*arguments, str(tmp_path / "fw.bin")], ["mock", "board.py"]])


@pytest.mark.parametrize(
    ("image", "options", "message"),
    [
        (firmware(0, 9), ["--yes"], "not for the ESP32C3"),
        (firmware(0, 5)[:0x7000], ["--yes"], "no partition table"),
        (b"UF2\n", ["--yes"], "not an ESP32 firmware image"),
        (firmware(0, 9), ["--yes", "--target", "esp32s3"], "does not suit the ESP32S3"),
        (firmware(0, 5), [], "confirm with --yes"),
        (firmware(0, 5), ["--yes", "--baud", "0"], "--baud must be above 0"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_flash_erases_nothing_in_doubt(flash, capsys, image, options, message):
    assert flash(image, "--board", "esp32c3", *options) == (1, [])
    assert message in capsys.readouterr().err


def test_the_board_is_found_on_a_new_port_and_no_other_board_is_touched(flash, usb):
    usb.after, usb.alive = ["new", "other"], ["new", "other"]
    status, (esptool, deployed) = flash(firmware(0, 9), "--board=esp32s3", "--baud=921600", "--yes")
    assert (status, deployed[0]) == (0, "new") and "other" not in usb.tried
    assert esptool[4:7] == ["--baud", "921600", "write-flash"]


@pytest.mark.parametrize(
    ("after", "message"),
    [(["mock"], "neither on mock nor on a new port"), (["a", "b"], "several ports have appeared")],
)
def test_a_board_that_is_not_found_again_is_given_up(flash, usb, capsys, after, message):
    usb.after, usb.alive = after, []
    status, done = flash(firmware(0, 9), "--board=esp32s3", "--yes")
    assert (status, len(done)) == (1, 1) and message in capsys.readouterr().err


def test_a_long_wait_has_one_line_at_a_terminal(flash, usb, capsys, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "xterm")
    usb.alive = []
    flash(firmware(0, 9), "--board=esp32s3", "--yes")
    assert "Waiting for MicroPython to start\r\x1b[2K" in capsys.readouterr().out
