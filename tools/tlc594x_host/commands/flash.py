"""`tlc594x flash`: puts MicroPython, the driver and a project on a blank board."""

import argparse
import sys
from pathlib import Path

from .. import files
from ..board import bootsel, esp_rom, ports
from ..board.images import esp, stock, uf2
from ..board.install import deploy
from ..errors import UserError, say
from ..project import board_file, bundle, imports
from ..project.contents import Project, check_hides_nothing, gather, with_bundled_board
from ..targets import OLDEST_MICROPYTHON, TARGETS, Target, dotted
from . import options


def arguments(parser: argparse.ArgumentParser) -> None:
    options.add_board_argument(parser)
    options.add_target_argument(parser)
    options.add_project_arguments(parser)
    parser.add_argument(
        "--image", help=f"a MicroPython image file or version; default: {stock.DEFAULT}"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--output", type=Path, help="write the UF2 here instead of to a board")
    where.add_argument("--drive", type=Path, help="the BOOTSEL drive; default: the only one")
    where.add_argument("--port", help="an ESP32's serial port; default: the only board plugged in")
    parser.add_argument(
        "--baud", type=int, help="the rate at which an ESP32 gets its image; default: esptool's"
    )
    parser.add_argument(
        "--rescue", action="store_true", help="keep a Pico's files, but do not start its program"
    )
    parser.add_argument("--yes", action="store_true", help="do not ask before erasing the board")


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


def _check_suits(name: str, firmware: bytes, project: Project) -> None:
    if (version := uf2.release_in(firmware)) and version < OLDEST_MICROPYTHON:
        needed = dotted(OLDEST_MICROPYTHON)
        raise UserError(f"{name} is too old: tlc594x needs MicroPython {needed} or later")
    check_hides_nothing(project.contents, imports.PROVIDED | uf2.frozen_in(firmware))


def _flash_esp32(args: argparse.Namespace, target: Target, project: Project) -> None:
    if args.output or args.drive:
        raise UserError("an ESP32 is flashed through --port, not --output or --drive")
    if args.baud is not None and args.baud <= 0:
        raise UserError(f"--baud must be above 0, not {args.baud}")
    image = stock.find(args.image or stock.DEFAULT, target)
    data = image.read_bytes()
    esp.check(data, str(image), target)
    _check_suits(image.name, data, project)
    port = ports.find(args.port)
    _confirm(port, args.yes)
    port = esp_rom.write(image, target, port, args.baud)
    deploy(port, project, force=True, as_source=False)  # It asks which .mpy the image loads.


def _bootsel_drive(args: argparse.Namespace, target: Target) -> Path | None:
    """None if the image goes to --output."""
    if args.port or args.baud is not None:
        raise UserError(
            f"an {target.mcu} is flashed through its BOOTSEL drive, not --port or --baud"
        )
    if args.output:
        files.check_output(args.output, "a UF2 file", lambda start: start.startswith(b"UF2\n"))
    return None if args.output else bootsel.find(args.drive, target)


def _write(image: uf2.Image, drive: Path | None, output: Path) -> None:
    data, path = bytes(image), drive / "tlc594x.uf2" if drive else output
    print(f"Writing {path} ({len(data) / 1e6:.1f} MB)", flush=True)
    if drive:
        bootsel.copy(data, path)
    else:
        files.write_whole(path, data)
        print("Copy it to a BOOTSEL drive.")


def _flash_rp2(args: argparse.Namespace, target: Target, project: Project) -> None:
    drive = _bootsel_drive(args, target)
    image = stock.load(args.image or stock.DEFAULT, target)
    image.check_chip(target.mcu)
    _check_suits(image.name, image.firmware(), project)
    arch = bundle.architecture(image.mpy())
    if arch is None:
        print(bundle.GETS_SOURCES)
    image.add_files(bundle.fresh("rp2", arch, project.contents, project.policy.origin))
    say("The image holds the driver, and:", *(f"  {path}" for path in project.contents))
    if drive:
        _confirm(drive, args.yes)
    _write(image, drive, args.output)
    if drive:
        print("Done: the board restarts. `tlc594x repl` has `leds` ready, or tells why not.")


def _check_file_area(image: uf2.Image, named: str) -> None:
    """MicroPython formats a disk that it cannot mount. Another maker's board may have any size."""
    kb, mcu = len(image.file_system()) // 1024, image.mcu
    for name, target in TARGETS.items():
        if (target.mcu, target.disk_kb) == (mcu, kb) and name != named:
            raise UserError(
                f"{image.name} keeps its files where a {name} does, so it would destroy those of "
                f"a {named}; check --target and --image"
            )


def _rescue(args: argparse.Namespace) -> None:
    if args.folder or args.board or args.main or args.calibration:
        raise UserError("--rescue sends no files, so name no folder, board file or program")
    if not args.target:
        raise UserError(
            "--rescue needs --target, to name the board exactly: a Pico and a Pico W keep their "
            "files in different places, and the wrong one's MicroPython would destroy them"
        )
    if (target := TARGETS[args.target]).platform != "rp2":
        raise UserError(f"--rescue is for a Pico. To get into an ESP32, {ports.INTO_AN_ESP32}")
    drive = _bootsel_drive(args, target)
    image = stock.load(args.image or stock.DEFAULT, target)
    image.check_chip(target.mcu)
    _check_file_area(image, args.target)
    if not drive and args.image and args.output.resolve() == Path(args.image).resolve():
        raise UserError(f"--output would replace {args.image}, and lose the files that it holds")
    image.spare_files()
    restoring = bytes(image)
    image.skip_start_up_files()
    way_back = stock.keep(restoring, f"restore-{args.target}")
    _write(image, drive, args.output)
    print(
        "With this MicroPython, the board keeps its files, but starts neither boot.py nor main.py."
        "\n1. Mend your program, and deploy it. That ends with a reminder of the next step."
        f"\n2. Plug the board in with BOOTSEL held, and copy {way_back} to its drive. "
        "Use no other image, since that could damage the files."
    )


def run(args: argparse.Namespace) -> int:
    if args.rescue:
        _rescue(args)
        return 0
    project = gather(args.folder, args.board, args.main, args.calibration)
    if project.lacks_board:
        project = with_bundled_board(project)
    target = board_file.target(project.board, args.target)
    say(*project.notes)
    (_flash_esp32 if target.platform == "esp32" else _flash_rp2)(args, target, project)
    return 0
