"""Neither of the images that `flash --rescue` makes touches a byte of the board's files."""

from pathlib import Path
from random import Random

import pytest
from board import boot_rom
from board.made_up import RP2040, RP2350, made_up_firmware

from tlc594x_host.board.images import uf2
from tlc594x_host.cli import main
from tlc594x_host.targets import TARGETS

NAMES = b"MicroPython v1.26.1\0_boot.py\0main.py\0rp2.py\0"
# As MicroPython's board files have them: the family, and the KB of flash and of files
BOARDS = {
    "pico": (RP2040, 2048, 1408),
    "pico_w": (RP2040, 2048, 848),
    "pico2": (RP2350, 4096, 3072),
    "pico2_w": (RP2350, 4096, 2560),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, small_driver):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TLC594X_CACHE", "cache")


def stock_image(family, flash_kb, files_kb):
    area = range(uf2.FLASH + 1024 * (flash_kb - files_kb), uf2.FLASH + 1024 * flash_kb)
    Path("given.uf2").write_bytes(made_up_firmware(family, NAMES, area=area))


def rescue(target):
    return main(["flash", "--rescue", f"--target={target}", "--image=given.uf2", "--output=o.uf2"])


@pytest.mark.parametrize("holds_a_project", [False, True])
@pytest.mark.parametrize("target", BOARDS)
def test_both_images_leave_the_files_alone(target, holds_a_project, capsys):
    _, flash_kb, files_kb = BOARDS[target]
    assert TARGETS[target].disk_kb == files_kb
    stock_image(*BOARDS[target])
    if holds_a_project:
        assert main(["flash", f"--board={target}", "--image=given.uf2", "--output=given.uf2"]) == 0
    assert rescue(target) == 0
    way_back = capsys.readouterr().out.partition("and copy ")[2].partition(" to its drive")[0]
    flash = bytearray(Random(0).randbytes(1024 * flash_kb))
    files = flash[-1024 * files_kb :]
    for image, names in ("o.uf2", b"_boot.no\0main.no\0rp2.py"), (way_back, NAMES):
        boot_rom.copy(Path(image).read_bytes(), flash, len(flash))
        assert flash.endswith(files) and names in flash[:4096]
    boot_rom.copy(Path("given.uf2").read_bytes(), flash, len(flash))
    assert flash.endswith(files) == (not holds_a_project and TARGETS[target].mcu == "RP2040")


@pytest.mark.parametrize(
    ("image", "target"), [("pico", "pico_w"), ("pico_w", "pico"), ("pico2", "pico2_w")]
)
def test_the_image_of_another_pico_is_refused(image, target, capsys):
    stock_image(*BOARDS[image])
    assert rescue(target) == 1
    assert (
        f"where a {image} does, so it would destroy those of a {target};" in capsys.readouterr().err
    )
    assert [path.name for path in Path().iterdir()] == ["given.uf2"]


def test_the_given_image_is_not_replaced(capsys):
    stock_image(*BOARDS["pico"])
    before = Path("given.uf2").read_bytes()
    assert main(["flash", "--rescue", "--target=pico", "--image=given.uf2", "--output=given.uf2"])
    assert "would replace given.uf2" in capsys.readouterr().err
    assert Path("given.uf2").read_bytes() == before


def test_another_makers_image_may_have_more_room():
    stock_image(RP2040, 16384, 15360)
    assert rescue("pico") == 0


def test_the_target_must_be_named_and_be_a_pico(capsys):
    assert main(["flash", "--rescue"]) == 1 and "needs --target" in capsys.readouterr().err
    assert rescue("esp32") == 1 and "press its RESET button" in capsys.readouterr().err
