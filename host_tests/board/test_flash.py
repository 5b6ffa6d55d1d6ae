"""`tlc594x flash` and UF2 files."""

import errno
import io
import os
import struct
from functools import partial

import pytest
from board.made_up import FILE_SYSTEM, RISC_V, RP2040, RP2350, block, file_system, made_up_firmware
from rich.console import Console

from rig import PICO_WIRING, boot_pico
from tlc594x_host.board import bootsel
from tlc594x_host.board.images import stock, uf2
from tlc594x_host.cli import main
from tlc594x_host.commands import flash
from tlc594x_host.project import bundle
from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.emulator.pico import EmulatedPico


@pytest.fixture
def image(tmp_path):
    (tmp_path / "image.uf2").write_bytes(made_up_firmware())
    return str(tmp_path / "image.uf2")


def make_drive(path, board_id="RPI-RP2"):
    path.mkdir()
    (path / "INFO_UF2.TXT").write_text(f"UF2 Bootloader v3.0\nBoard-ID: {board_id}\n")
    return path


def test_the_flashed_uf2_boots_and_lights_leds(version, tmp_path):
    (tmp_path / "main.py").write_text("leds[5] = 1234\nleds.write()")
    output = tmp_path / "out.uf2"
    options = ["--image", version, "--main", str(tmp_path / "main.py"), "--output", str(output)]
    assert main(["flash", "--board", "pico", *options]) == 0
    built = stock.load(str(output))
    assert built.file_system() == range(0x100A_0000, 0x100A_0000 + 352 * 4096)
    breadboard = Breadboard()
    chain = breadboard.connect(PICO_WIRING)
    EmulatedPico(breadboard, built).wait_for(chain.lit, "light an LED")
    assert (chain.lit(), chain.gs[5], chain.breaches) == ([5], 1234, [])


def test_a_pico_2_image_keeps_its_leading_block_and_gets_whole_sectors(tmp_path):
    stock, output = tmp_path / "stock.uf2", tmp_path / "out.uf2"
    stock.write_bytes(made_up_firmware(RP2350))
    assert main(["flash", "--board", "pico2", "--image", str(stock), "--output", str(output)]) == 0
    data = output.read_bytes()
    assert data[:512] == stock.read_bytes()[:512]
    headers = [struct.unpack_from("<5I", data, at + 12) for at in range(512, len(data), 512)]
    addresses = [*range(uf2.FLASH, uf2.FLASH + 4096, 256), *FILE_SYSTEM[::256]]
    assert headers == [(a, 256, i, len(addresses), RP2350) for i, a in enumerate(addresses)]
    fs = file_system(output)  # An open file does not keep it alive.
    with fs.open("lib/tlc594x/_core/pack.mpy", "rb") as file:
        assert file.read()[2] >> 2 == 7  # armv7emsp


@pytest.mark.quick
def test_a_stock_image_tells_the_format_that_it_loads(version):
    printed = boot_pico(version, {}).exec("import sys; print(sys.implementation._mpy)")
    assert stock.load(version).mpy() == int(printed)


@pytest.mark.parametrize(
    ("family", "mpy", "mpy_cross", "suffix"),
    [
        (RP2040, 4870, "1.24.1", "mpy"),
        (RP2040, 4871, "1.29.0", "py"),  # Another version
        (RP2040, 4614, "1.29.0", "py"),  # Another sub-version
        (RP2040, 0, "1.29.0", "py"),  # The image does not say.
        (RISC_V, None, "1.26.0.post2", "py"),
        (RISC_V, None, "1.26.1", "mpy"),
    ],
)
def test_an_image_gets_sources_unless_it_can_run_our_mpy(
    tmp_path, monkeypatch, capsys, family, mpy, mpy_cross, suffix
):
    stock, output = tmp_path / "stock.uf2", tmp_path / "out.uf2"
    stock.write_bytes(made_up_firmware(family, mpy=mpy))
    monkeypatch.setattr("importlib.metadata.version", {"mpy-cross": mpy_cross}.get)
    board = "pico" if family == RP2040 else "pico2"
    assert main(["flash", "--board", board, "--image", str(stock), "--output", str(output)]) == 0
    folders = file_system(output).walk(bundle.PACKAGE)
    assert {name.split(".")[1] for _, _, names in folders for name in names} == {suffix}
    assert ("gets sources" in capsys.readouterr().out) == (suffix == "py")


def test_an_esp32_is_not_erased_for_an_image_that_is_too_old(tmp_path, monkeypatch, capsys):
    head = bytearray(0x9000)
    head[0], head[12], head[0x8000:0x8002] = 0xE9, 5, b"\xaa\x50"
    (tmp_path / "old.bin").write_bytes(head + b"3.4.0; MicroPython v1.23.0 on 2024-06-02")
    monkeypatch.setattr(flash.esp_rom, "write", lambda *_: pytest.fail("erased"))
    options = ["--image", str(tmp_path / "old.bin"), "--port", "mock", "--yes"]
    assert main(["flash", "--board", "esp32c3", *options]) == 1
    assert "old.bin is too old" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("lost_blocks", "error", "status"),
    [(0, errno.EIO, 0), (0, errno.ENOSPC, 1), (2, errno.EIO, 1), (1000, errno.ENODEV, 1)],
)
def test_the_drive_may_vanish_only_with_the_last_block(
    tmp_path, monkeypatch, capsys, image, lost_blocks, error, status
):
    """As behind a real cache, every write succeeds, and only a sync meets the missing drive."""
    whole, drive = tmp_path / "whole.uf2", make_drive(tmp_path / "RPI-RP2")
    assert main(["flash", "--image", image, "--output", str(whole)]) == 0
    synced = []

    def fsync(descriptor):
        synced.append(os.fstat(descriptor).st_size)
        if synced[-1] >= whole.stat().st_size - 512 * lost_blocks:
            raise OSError(error, os.strerror(error))

    monkeypatch.setattr(os, "fsync", fsync)
    terminal = Console(force_terminal=True, width=80, _environ={})
    monkeypatch.setattr(bootsel, "Progress", partial(bootsel.Progress, console=terminal))
    assert main(["flash", "--image", image, "--drive", str(drive), "--yes"]) == status
    out, err = capsys.readouterr()
    assert ("Done" in out, "flash again" in err) == (not status, bool(status))
    if not status:
        assert "100%" in out and synced[-1] == whole.stat().st_size
        assert (drive / "tlc594x.uf2").read_bytes() == whole.read_bytes()


@pytest.mark.parametrize(
    ("answer", "copied"), [("y\n", True), ("\n", False), ("", False), (None, False)]
)
def test_it_asks_before_it_erases(tmp_path, monkeypatch, image, answer, copied):
    drive = make_drive(tmp_path / "RPI-RP2")
    monkeypatch.setattr(bootsel, "_DRIVES", [f"{tmp_path}/*"])
    monkeypatch.setattr("sys.stdin", stdin := io.StringIO(answer or ""))
    stdin.isatty = lambda: answer is not None
    assert main(["flash", "--image", image]) == (not copied)
    assert (drive / "tlc594x.uf2").exists() == copied


def test_no_drive_two_drives_or_the_wrong_chip(tmp_path, monkeypatch, capsys, image):
    monkeypatch.setattr(bootsel, "_DRIVES", [f"{tmp_path}/*"])
    for name, message in (
        ("a", "no BOOTSEL drive"),
        ("b", "is not an RP2040"),
        ("c", "several drives"),
    ):
        assert main(["flash", "--image", image, "--yes"]) == 1
        assert message in capsys.readouterr().err
        make_drive(tmp_path / name, "RP2350")
    assert not list(tmp_path.glob("*/*.uf2"))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "not a whole UF2"),
        (made_up_firmware()[:-1], "not a whole UF2"),
        (block(uf2.FLASH, 0, 2, RP2040, b""), "cut short: 1 of 2"),
        (block(0, 0, 1, 0x1234, b""), "not firmware for an RP2040 or RP2350"),
        (made_up_firmware(banner=b""), "not a release of MicroPython"),
        (block(uf2.FLASH, 0, 1, RP2040, b"MicroPython v1.25.0"), "declares no file system"),
        (made_up_firmware(banner=b"MicroPython v1.22.0"), "too old"),
        (made_up_firmware(RP2350), "for the RP2350, not the RP2040"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_wrong_images(tmp_path, capsys, data, message):
    (tmp_path / "bad.uf2").write_bytes(data)
    assert (
        main(["flash", "--image", str(tmp_path / "bad.uf2"), "--output", str(tmp_path / "o")]) == 1
    )
    assert message in capsys.readouterr().err
    assert not (tmp_path / "o").exists()
