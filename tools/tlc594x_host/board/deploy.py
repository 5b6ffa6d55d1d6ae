"""`tlc594x deploy`: installs the package and a board file on a board that runs MicroPython."""

import argparse
from hashlib import sha256
from pathlib import Path

from rich.progress import Progress

from tlc594x import calibration

from .. import files, targets
from ..calibrate.stored import read_calibration
from ..errors import UserError
from ..options import add_port_argument
from . import bundle
from .device import Device, connect, find_port

OLDEST = (1, 24, 1)
_PLATFORMS = {target.platform for target in targets.TARGETS.values()}
# The board may run any release, so every place where one keeps its chains is named. On an ESP32-C6
# the first one's deinit() leaves BLANK's pad inverted, so lit, unless blank() came first.
_GO_DARK = """
_links = getattr(sys.modules.get("tlc594x._core.link"), "links", [])
_first_release = getattr(sys.modules.get("tlc594x._chain"), "_chains", [])
for _chain in [_link.user for _link in _links] + _first_release:
    _chain.blank()
    _chain.deinit()
"""
# For a chain that the program itself deinitialised so: GPIO_FUNCn_OUT_SEL_CFG then holds the
# plain GPIO signal (0x80) and the inversion (0x100).
_MEND_C6_PADS = """
from machine import mem32
for _pad in [0x60091554 + 4 * pin for pin in {pins} if pin <= 30]:
    if mem32[_pad] & 0x1FF == 0x180:
        mem32[_pad] &= ~0x100
"""


def add_content_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--main", help="also install this file, or example, as main.py")
    parser.add_argument("--calibration", type=Path, help="also install this file from `calibrate`")


def arguments(parser: argparse.ArgumentParser) -> None:
    targets.add_board_arguments(parser, target=False)
    add_content_arguments(parser)
    add_port_argument(parser)
    parser.add_argument(
        "--force", action="store_true", help="replace main.py and an edited board.py"
    )
    parser.add_argument("--source", action="store_true", help="send .py files instead of .mpy")


def user_files(args: argparse.Namespace) -> dict[str, bytes]:
    """The files that the arguments name, checked, by their paths on the board."""
    contents = {"board.py": bundle.read_program(targets.find_board(args.board))}
    if args.main:
        contents["main.py"] = bundle.read_program(files.find(args.main, files.EXAMPLES))
    if args.calibration:
        read_calibration(args.calibration, None)
        contents[calibration.FILE] = files.read_source(args.calibration).encode()
    return contents


def _digest(data: bytes) -> str:
    return sha256(data).hexdigest()


def _identify(device: Device, board_file: Path) -> tuple[str, str | None]:
    platform, version, mpy, machine = device.eval(
        "[sys.platform, sys.implementation.version[:3]]"
        " + [getattr(sys.implementation, name, 0) for name in ('_mpy', '_machine')]"
    )
    found, needed = (".".join(map(str, numbers)) for numbers in (version, OLDEST))
    if version < OLDEST:
        raise UserError(f"the board runs MicroPython {found}; tlc594x needs {needed} or later")
    if platform not in _PLATFORMS:
        raise UserError(
            f"the board is {platform}; tlc594x runs on {' and '.join(sorted(_PLATFORMS))}"
        )
    targets.check_fit(board_file, machine.split(" with ")[-1])
    print(f"Found MicroPython {found} on {platform}.")
    return platform, bundle.architecture(mpy)


def _respect_edits(device: Device, wanted: dict[str, bytes], force: bool) -> dict[str, bytes]:
    """`wanted`, less what would destroy the user's work, with boot.py last."""
    wanted = dict(wanted)
    if (
        "main.py" in wanted
        and not force
        and device.digest("main.py") not in (None, _digest(wanted["main.py"]))
    ):
        raise UserError("the board has another main.py; --force replaces it. Nothing was changed.")
    board = wanted.pop("board.py")
    ours = (None, _digest(board), device.read(bundle.BOARD_RECORD).decode(errors="replace"))
    if force or device.digest("board.py") in ours:
        wanted |= bundle.board_files(board)
    else:
        print("Keeping board.py, which was edited on the board; --force replaces it.")
        board = device.read("board.py")
    return wanted | {"boot.py": bundle.boot_file(device.read("boot.py"), board)}


def _go_dark(device: Device) -> None:
    device.exec(_GO_DARK)
    if "ESP32C6" in device.eval("sys.implementation._machine").replace("-", ""):
        device.exec(_MEND_C6_PADS.format(pins=bundle.blank_pins(device.read("board.py"))))


def _install(device: Device, wanted: dict[str, bytes]) -> None:
    changed = {path: data for path, data in wanted.items() if device.digest(path) != _digest(data)}
    with Progress(transient=True) as progress:
        task = progress.add_task("Sending", total=sum(map(len, changed.values())))
        for path, data in changed.items():
            print(f"  {path}")
            device.write(path, data, lambda sent: progress.advance(task, sent))
    # A stale folder would be imported in place of a module, and a stale .py in place of its .mpy.
    device.prune(bundle.PACKAGE, wanted)
    if device.digest("board.hung"):
        device.remove("board.hung")
    print(f"Sent {len(changed)} files; {len(wanted) - len(changed)} were up to date.")


def _verify(device: Device) -> None:
    device.enter(soft_reset=True)
    device.exec("import tlc594x")
    imported = device.eval("tlc594x.__file__")
    if not imported.startswith("/" + bundle.PACKAGE):
        raise UserError(f"another copy, {imported}, hides the one in /{bundle.PACKAGE}; remove it")
    print("Ready at the REPL: leds =", device.exec("from board import leds; print(leds)").strip())


def deploy(port: str, args: argparse.Namespace, contents: dict[str, bytes]) -> None:
    with connect(port) as device:
        has_main = device.digest("main.py") is not None
        try:
            platform, arch = _identify(device, files.find(args.board, files.BOARDS))
            contents = _respect_edits(device, contents, args.force)
        except UserError:
            if has_main:  # Connecting stopped it.
                device.restart()
            raise
        if arch is None:
            print(bundle.GETS_SOURCES)
        _go_dark(device)
        _install(device, bundle.package(platform, None if args.source else arch) | contents)
        _verify(device)
        if has_main or "main.py" in contents:
            device.restart()
            print("Started main.py; `tlc594x repl` shows what it prints, and Ctrl-C stops it.")


def run(args: argparse.Namespace) -> int:
    contents = user_files(args)
    # A faulty target line is refused before the board's program is stopped.
    targets.of_board(files.find(args.board, files.BOARDS), None)
    deploy(find_port(args.port), args, contents)
    return 0
