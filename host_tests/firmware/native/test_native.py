"""The ESP32's machine code, executed."""

import ast
from array import array
from copy import deepcopy
from importlib.metadata import version as installed
from random import Random

import pytest

from firmware.native import mpy, qemu
from firmware.native.cases import CASES
from tlc594x_host import files
from tlc594x_host.board import link
from tlc594x_host.sim.micropython.viper import CASTS, viper

CALLS = 25
OLDEST = {"xtensawin": "1.24.1", "rv32imc": "1.26.1"}  # See the last test.
COMPILERS = [
    (arch, release)
    for arch, oldest in OLDEST.items()
    for release in mpy.RELEASES[mpy.RELEASES.index(oldest) :]
]
SOURCES = {path: path.read_text() for path in sorted(files.FIRMWARE.rglob("*.py"))}
SOURCES |= {path: link._source(path.stem) for path in sorted(link._PROGRAMS.glob("*.py"))}
FUNCTIONS = [(node.name, path) for path in SOURCES for node in mpy.viper_functions(SOURCES[path])]


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    if missing := [tool for arch in qemu.TOOLS for tool in qemu.missing_tools(arch)]:
        pytest.skip(f"no {', '.join(missing)}; on Debian: apt-get install {qemu.PACKAGES}")
    guests = {arch: qemu.build_guest(arch, tmp_path_factory.mktemp(arch)) for arch in qemu.TOOLS}

    def load(source, name, arch, release):
        return qemu.load(guests[arch], mpy.machine_code(source, mpy.compiler(release), arch)[name])

    return load


def reference(source, name):
    """The function as CPython runs it, with the const() values of its module."""
    constants = [
        node
        for node in ast.parse(source).body
        if isinstance(node, ast.Assign) and ast.unparse(node.value).startswith("const(")
    ]
    (function,) = [node for node in mpy.viper_functions(source) if node.name == name]
    function.decorator_list = []
    names = CASTS | {"const": lambda value: value}
    exec(ast.unparse(ast.Module([*constants, function], [])), names)
    return viper(names[name])


def test_each_viper_function_has_its_own_case():
    assert {name for name, _ in FUNCTIONS} == set(CASES), "see native/cases.py"


def test_the_mpy_cross_that_deploys_is_among_those_tried():
    assert installed("mpy-cross").split(".post")[0] in mpy.RELEASES, "see native/mpy.py"


@pytest.mark.parametrize(
    ("name", "source", "arch", "release"),
    [
        pytest.param(
            name, SOURCES[path], arch, release, id=f"{path.parent.name}-{name}-{arch}-{release}"
        )
        for name, path in FUNCTIONS
        for arch, release in COMPILERS
        if arch == "rv32imc" or path.parent.name != "_rp2"  # An RP2350 has RISC-V cores too.
    ],
)
def test_machine_code_does_what_the_source_says(load, name, source, arch, release):
    in_python = reference(source, name)
    with load(source, name, arch, release) as function:
        for seed in range(CALLS):
            arguments = CASES[name](Random(seed))
            expected = deepcopy(arguments)
            assert (function(*arguments), arguments) == (in_python(*expected), expected)


@pytest.mark.parametrize(("arch", "release"), COMPILERS)
def test_the_packer_puts_the_last_channel_first(load, arch, release):
    packet = bytearray(6)
    source = (files.FIRMWARE / "_esp32/pack.py").read_text()
    with load(source, "pack_frame", arch, release) as pack_frame:
        pack_frame(array("H", [0x123, 0x456, 0x789, 0xABC]), packet, 12, 4)
    assert packet.hex() == "abc789456123"


STORE = """
@micropython.viper
def store(target: ptr8, value: int):
    target[1] = value + 1
"""


@pytest.mark.parametrize(("arch", "release"), COMPILERS)
def test_only_xtensa_1_25_miscompiles_a_store_at_a_constant_index(load, arch, release):
    target = bytearray(2)
    with load(STORE, "store", arch, release) as store:
        assert store(target, 6) is None
    assert (target != b"\0\7") == ((arch, release) == ("xtensawin", "1.25.0"))


@pytest.mark.parametrize("arch", OLDEST)
def test_a_store_outside_a_buffer_is_noticed(load, arch):
    with load(STORE, "store", arch, "1.28.0") as store, pytest.raises(qemu.Fault, match="outside"):
        store(bytearray(1), 6)


@pytest.mark.parametrize("release", ["1.24.1", "1.25.0"])
def test_older_wheels_make_risc_v_code_that_crashes(load, release):
    with load(STORE, "store", "rv32imc", release) as store, pytest.raises(qemu.Fault):
        store(bytearray(2), 6)
