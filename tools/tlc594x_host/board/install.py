"""Puts the driver and a project on a board that runs MicroPython, whatever it is doing."""

from contextlib import suppress

from ..errors import UserError
from ..project import bundle
from ..project.contents import Project
from ..targets import OLDEST_MICROPYTHON, TARGETS, dotted
from . import plan, ports
from .disk import Disk
from .link import BoardError, Link
from .waiting import doing

_PLATFORMS = sorted({target.platform for target in TARGETS.values()})


def _halt(link: Link) -> None:
    """Go dark and end any thread, unless the program leaves no heap or time for that."""
    with suppress(BoardError, TimeoutError):
        link.load("stop")
        link.call("stop")


def _stop(link: Link) -> None:
    """End the program with its Timers and interrupts, and what boot.py then starts."""
    link.enter()
    _halt(link)  # A soft reset leaves an RP2's LEDs lit until boot.py runs.
    link.reset()
    _halt(link)
    link.load("stop", "files")


def _identify(link: Link) -> tuple[str, str, str | None]:
    """The board's platform, its chip, and the architecture to compile for."""
    platform, version, mpy, machine = link.call("identity")
    if version < OLDEST_MICROPYTHON:
        raise UserError(
            f"the board runs MicroPython {dotted(version)}; "
            f"tlc594x needs {dotted(OLDEST_MICROPYTHON)} or later"
        )
    if platform not in _PLATFORMS:
        raise UserError(f"the board is {platform}; tlc594x runs on {' and '.join(_PLATFORMS)}")
    driver = link.call("driver_version")
    found = f"tlc594x {driver}" if driver else "no working tlc594x"
    print(f"Found MicroPython {dotted(version)} on {platform}, with {found}.")
    return platform, machine.split(" with ")[-1], bundle.architecture(mpy)


def _send(disk: Disk, wanted: dict[str, bytes]) -> None:
    with doing("comparing files"):
        changed = [path for path in wanted if disk.digest(path) != bundle.digest(wanted[path])]
    for path in changed:
        print(f"  {path}", flush=True)
        with doing(f"sending {path}"):
            disk.write(path, wanted[path])
    with doing("tidying up"):
        # MicroPython would import a stale folder before a .py, and a stale .py before an .mpy.
        disk.prune(bundle.PACKAGE, wanted)
        disk.remove("board.hung")
    print(f"Sent {len(changed)} files; {len(wanted) - len(changed)} were up to date.")


def _verify(link: Link) -> None:
    link.reset()
    link.load("files")
    imported = link.call("driver_file")
    if not imported.startswith("/" + bundle.PACKAGE):
        raise UserError(f"another copy, {imported}, hides the one in /{bundle.PACKAGE}; remove it")
    print(f"The board now has tlc594x {link.call('driver_version')}.")
    print("Ready at the REPL: leds =", link.call("describe_leds"))
    link.unload()


def install(port: str, project: Project, *, force: bool, as_source: bool) -> None:
    with ports.opened(port) as link:
        disk = Disk(link)
        with doing("stopping the board's program"):
            _stop(link)
        with doing("getting ready"):
            try:
                platform, mcu, arch = _identify(link)
                contents = plan.files_to_write(disk, project, mcu, force)
            except (UserError, BoardError) as error:
                link.restart()
                raise UserError(f"{error}. Nothing was changed.") from None
            if arch is None:
                print(bundle.GETS_SOURCES)
            driver = bundle.package(platform, None if as_source else arch)
        _send(disk, driver | contents)
        with doing("restarting the board"):
            has_main = disk.exists("main.py")
            try:
                _verify(link)
            except OSError as error:
                raise UserError(
                    "every file was sent, but the board does not answer since its restart "
                    f"({error}). Its board.py may hang; `tlc594x repl` tells more"
                ) from None
            if has_main:
                _halt(link)
                link.restart()
                print("Started main.py; `tlc594x repl` shows what it prints, and Ctrl-C stops it.")
