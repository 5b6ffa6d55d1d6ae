"""What goes onto a board: the package, the records of the user's files, and lines in boot.py."""

import importlib.metadata
import re
import subprocess
from functools import cache
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory

import mpy_cross

from .. import files
from ..errors import UserError

PACKAGE = "lib/tlc594x"
# The user's files as they were installed, to tell whether they have been changed since
BOARD_RECORD = "board.sha256"  # The hash of board.py
RECORD = "deployed.sha256"  # A line for each of the others: its hash, two spaces and its path
GETS_SOURCES = "This MicroPython cannot run what the installed mpy-cross makes, so it gets sources."
# By the number that sys.implementation._mpy gives
_ARCHITECTURES = {
    4: "armv6m",
    5: "armv7m",
    6: "armv7em",
    7: "armv7emsp",
    10: "xtensawin",
    11: "rv32imc",
}
_SOUND_RV32_FROM = (1, 26, 1)  # An older mpy-cross makes RV32 code that crashes.
_BEGIN, _END = b"# tlc594x begin", b"# tlc594x end"
_HOOK = b"""\
# tlc594x begin: `tlc594x deploy` rewrites these lines.
try:
    import tlc594x.boot

    leds = tlc594x.boot.start()
except Exception as error:
    print("tlc594x is not whole; deploy it again:", error)
# tlc594x end
"""


def compile_mpy(source: bytes, name: str, arch: str | None) -> bytes:
    with TemporaryDirectory() as folder:
        given, made = Path(folder, "source.py"), Path(folder, "source.mpy")
        given.write_bytes(source)
        flags = [f"-march={arch}"] if arch else []
        # On Windows, mpy-cross could not open a folder whose name the code page lacks.
        flags += ["-s", name, "-o", made.name, given.name]
        process = mpy_cross.run(*flags, cwd=folder, stderr=subprocess.PIPE)
        complaint = process.communicate()[1].decode(errors="replace").split("\n")
        if process.returncode:
            line = re.search(r"line \d+", " ".join(complaint))
            raise UserError(f"{name}, {line[0] if line else 'somewhere'}: {complaint[-2].strip()}")
        return made.read_bytes()


@cache
def mpy_version() -> tuple[int, int]:
    """The version and sub-version of the native code that mpy-cross makes."""
    header = compile_mpy(b"@micropython.native\ndef f(): pass", "probe.py", "armv6m")
    return header[1], header[2] & 3


def architecture(mpy: int) -> str | None:
    """What to compile for, or None if a board with this `_mpy` cannot run our mpy-cross's code."""
    if (mpy & 0xFF, mpy >> 8 & 3) != mpy_version():
        return None
    arch = _ARCHITECTURES.get(mpy >> 10 & 0xF)
    release = tuple(map(int, re.findall(r"\d+", importlib.metadata.version("mpy-cross"))))
    return None if arch == "rv32imc" and release < _SOUND_RV32_FROM else arch


def modules() -> list[str]:
    """The firmware's source files, by their paths inside the package."""
    root = files.FIRMWARE
    return sorted(path.relative_to(root).as_posix() for path in root.rglob("*.py"))


@cache
def package(platform: str, arch: str | None) -> dict[str, bytes]:
    """The modules that a port needs, compiled for `arch` or, without one, as sources."""
    other = "_esp32" if platform == "rp2" else "_rp2"
    names = [name for name in modules() if not name.startswith(other)]
    sources = {name: (files.FIRMWARE / name).read_bytes() for name in names}
    if arch is None:
        return {f"{PACKAGE}/{name}": source for name, source in sources.items()}
    return {
        f"{PACKAGE}/{name.removesuffix('.py')}.mpy": compile_mpy(source, name, arch)
        for name, source in sources.items()
    }


def read_program(path: Path) -> bytes:
    """A user's MicroPython file, refused here if the board could not compile it."""
    source = files.read_source(path).encode()
    compile_mpy(source, path.name, "armv6m")
    return source


def boot_file(existing: bytes) -> bytes:
    """`existing` with our lines in it: where they were, or else first, to go dark soonest."""
    if _BEGIN not in existing and _END not in existing:
        return _HOOK + existing
    ours = re.compile(rb"^%s.*?^%s[^\n]*\n?" % (_BEGIN, _END), re.DOTALL | re.MULTILINE)
    if not ours.search(existing) or existing.count(_BEGIN) > 1:
        raise UserError(
            "boot.py on the board has unpaired `# tlc594x begin` and `end` lines; mend it"
        )
    return ours.sub(lambda _: _HOOK, existing, count=1)


def digest(data: bytes) -> str:
    return sha256(data).hexdigest()


def read_records(record: bytes, board_record: bytes) -> dict[str, str]:
    """The hashes in RECORD and BOARD_RECORD, by path."""
    lines = (line.partition("  ") for line in record.decode(errors="replace").splitlines())
    records = {path: hashed for hashed, _, path in lines if path}
    return records | {"board.py": board_record.decode(errors="replace")}


def beside_driver(
    contents: dict[str, bytes], records: dict[str, str], boot: bytes
) -> dict[str, bytes]:
    """The user's files, `records` brought up to date with them, and last boot.py."""
    records = records | {path: digest(data) for path, data in contents.items()}
    ours = {}
    if board := records.pop("board.py", ""):
        ours[BOARD_RECORD] = board.encode()
    if records:
        ours[RECORD] = "".join(f"{records[path]}  {path}\n" for path in sorted(records)).encode()
    return contents | ours | {"boot.py": boot}


def fresh(platform: str, arch: str | None, contents: dict[str, bytes]) -> dict[str, bytes]:
    """All the files of a newly installed board, given the user's."""
    boot = boot_file(b"")
    return package(platform, arch) | beside_driver(contents, {}, boot)
