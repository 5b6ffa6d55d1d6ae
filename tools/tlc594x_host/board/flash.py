"""`tlc594x flash`: puts MicroPython, the driver and a board file on a blank board."""

import argparse
import errno
import os
import string
import sys
from glob import glob
from pathlib import Path

from rich.progress import Progress

from .. import files, targets
from ..errors import UserError
from . import bundle, deploy, esp_flash, esp_image, images, uf2
from .device import find_port

_DRIVES = ["/media/*", "/media/*/*", "/run/media/*/*", "/mnt/*", "/Volumes/*"]
_DRIVES += [f"{letter}:/" for letter in string.ascii_uppercase if os.name == "nt"]
_INFO = "INFO_UF2.TXT"
_BOARD_IDS = {"RP2040": "RPI-RP2", "RP2350": "RP2350"}
_BLOCK = 512
_CHUNK = 128 * _BLOCK


def arguments(parser: argparse.ArgumentParser) -> None:
    targets.add_board_arguments(parser)
    deploy.add_content_arguments(parser)
    parser.add_argument(
        "--image", help=f"a MicroPython image file or version; default: {images.NEWEST}"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--output", type=Path, help="write the UF2 here instead of to a board")
    where.add_argument("--drive", type=Path, help="the BOOTSEL drive; default: the only one")
    where.add_argument("--port", help="an ESP32's serial port; default: the only board plugged in")
    parser.set_defaults(force=True, source=False)  # For the deploy that follows on an ESP32
    parser.add_argument("--yes", action="store_true", help="do not ask before erasing the board")


def _find_drive(given: Path | None, mcu: str) -> Path:
    candidates = [given] if given else [Path(path) for pattern in _DRIVES for path in glob(pattern)]
    drives = [drive for drive in candidates if os.path.isfile(drive / _INFO)]
    if not drives:
        raise UserError(
            "no BOOTSEL drive found: hold BOOTSEL while you plug the board in, or give --drive"
        )
    if len(drives) > 1:
        raise UserError(
            f"several drives found ({', '.join(map(str, drives))}): choose one with --drive"
        )
    if _BOARD_IDS[mcu] not in (drives[0] / _INFO).read_text(errors="replace"):
        raise UserError(f"the board at {drives[0]} is not an {mcu}; check --board and --target")
    return drives[0]


def _confirm(where: object, yes: bool) -> None:
    if yes:
        return
    if not sys.stdin.isatty():
        raise UserError(f"flashing erases every file on the board at {where}; confirm with --yes")
    try:
        answer = input(f"This erases every file on the board at {where}. Go on? [y/N] ")
    except EOFError:
        answer = ""
    if answer.strip().lower() not in ("y", "yes"):
        raise UserError("nothing was changed")


def _check_age(name: str, version: tuple[int, ...] | None) -> None:
    if version and version < deploy.OLDEST:
        needed = ".".join(map(str, deploy.OLDEST))
        raise UserError(f"{name} is too old: tlc594x needs MicroPython {needed} or later")


def build(image: uf2.Image, contents: dict[str, bytes]) -> bytes:
    """Stock MicroPython with a file system that holds the driver and `contents`."""
    _check_age(image.name, image.version())
    arch = bundle.architecture(image.mpy())
    if arch is None:
        print(bundle.GETS_SOURCES)
    image.add_files(bundle.fresh("rp2", arch, contents["board.py"]) | contents)
    return bytes(image)


def _copy_to_drive(data: bytes, path: Path) -> None:
    """The board restarts, and its drive vanishes, the moment it has the last block.

    So that block goes alone, once all the others are known to have left the computer's cache.
    """
    last, synced = len(data) - _BLOCK, 0
    try:
        with path.open("wb") as file, Progress(transient=True) as progress:
            task = progress.add_task("Copying", total=last)
            for end in (*range(_CHUNK, last, _CHUNK), last, len(data)):
                file.write(data[synced:end])
                file.flush()
                os.fsync(file.fileno())
                synced = end
                progress.update(task, completed=synced)
    except OSError as error:
        if synced < last or error.errno == errno.ENOSPC:
            raise UserError(
                f"the copy to {path.parent} failed at {100 * synced // len(data)}% ({error}): "
                "hold BOOTSEL while you plug the board in, and flash again"
            ) from None


def _flash_esp32(
    args: argparse.Namespace, target: targets.Target, contents: dict[str, bytes]
) -> None:
    if args.output or args.drive:
        raise UserError("an ESP32 is flashed through --port, not --output or --drive")
    image = images.find(args.image or images.NEWEST, target)
    data = image.read_bytes()
    esp_image.check(data, str(image), target.mcu)
    _check_age(image.name, uf2.release_in(data))
    port = find_port(args.port)
    _confirm(port, args.yes)
    esp_flash.write(image, target.mcu, port)
    deploy.deploy(port, args, contents)  # It asks the running image which .mpy it loads.


def run(args: argparse.Namespace) -> int:
    target = targets.of_board(files.find(args.board, files.BOARDS), args.target)
    contents = deploy.user_files(args)
    if target.platform == "esp32":
        _flash_esp32(args, target, contents)
        return 0
    if args.port:
        raise UserError(f"an {target.mcu} is flashed through its BOOTSEL drive, not --port")
    drive = None if args.output else _find_drive(args.drive, target.mcu)
    image = images.load(args.image or images.NEWEST, target)
    image.check_chip(target.mcu)
    data = build(image, contents)
    if drive:
        _confirm(drive, args.yes)
    path = drive / "tlc594x.uf2" if drive else args.output
    print(f"Writing {path} ({len(data) / 1e6:.1f} MB)", flush=True)
    if drive:
        _copy_to_drive(data, path)
        print("Done: the board restarts. `tlc594x repl` has `leds` ready, or tells why not.")
    else:
        path.write_bytes(data)
        print("Copy it to a BOOTSEL drive.")
    return 0
