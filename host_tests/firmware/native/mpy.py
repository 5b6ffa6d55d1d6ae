"""Finds the firmware's viper functions, and the machine code that an mpy-cross makes of them."""

import ast
import io
import subprocess
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

RELEASES = ["1.24.1", "1.25.0", "1.26.0", "1.26.1", "1.27.0", "1.28.0", "1.29.0"]

# The .mpy format, version 6: see MicroPython's py/persistentcode.c.
_STR, _BYTES, _TUPLE = 5, 6, 10  # Kinds of constant. Those below _STR have no data.
_BYTECODE, _VIPER = 0, 2


def viper_functions(source: str) -> list[ast.FunctionDef]:
    """In the order of the source, which is also their order in an .mpy file."""
    found = [
        node
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.FunctionDef)
        and "micropython.viper" in map(ast.unparse, node.decorator_list)
    ]
    return sorted(found, key=lambda node: node.lineno)


def compiler(release: str) -> Path:
    """That release's mpy-cross, which pip puts in a corner of the environment at first use."""
    folder = Path(sys.prefix, "mpy-cross", release)
    program = folder / "mpy_cross" / "mpy-cross"
    if not program.exists():
        install = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--upgrade"]
        subprocess.run([*install, "--target", folder, f"mpy-cross=={release}.*"], check=True)
    return program


@cache
def machine_code(source: str, mpy_cross: Path, arch: str) -> dict[str, bytes]:
    """Compile a whole module, as a board would. Return each viper function's code by name."""
    with TemporaryDirectory() as folder:
        given = Path(folder, "module.py")
        given.write_text(source)
        subprocess.run([mpy_cross, f"-march={arch}", given], check=True)
        file = io.BytesIO(given.with_suffix(".mpy").read_bytes())
    assert file.read(4)[:2] == b"M\x06"
    names, constants = _number(file), _number(file)
    for _ in range(names):
        length = _number(file)
        if not length & 1:  # Otherwise it is the number of a built-in name.
            file.read(length // 2 + 1)
    for _ in range(constants):
        _skip_constant(file)
    codes = list(_viper_code(file))
    assert not file.read()
    return dict(zip((node.name for node in viper_functions(source)), codes, strict=True))


def _number(file: io.BytesIO) -> int:
    value, byte = 0, 0x80
    while byte & 0x80:
        byte = file.read(1)[0]
        value = value << 7 | byte & 0x7F
    return value


def _skip_constant(file: io.BytesIO) -> None:
    kind = file.read(1)[0]
    if kind == _TUPLE:
        for _ in range(_number(file)):
            _skip_constant(file)
    elif kind >= _STR:
        file.read(_number(file) + (kind in (_STR, _BYTES)))


def _viper_code(file: io.BytesIO) -> Iterator[bytes]:
    """Walk a function and those inside it."""
    header = _number(file)
    kind, has_children, code = header & 3, header & 4, file.read(header >> 3)
    if kind != _BYTECODE:
        _number(file)  # The prelude's offset, or viper's flags
    if kind == _VIPER:
        yield code
    for _ in range(_number(file) if has_children else 0):
        yield from _viper_code(file)
