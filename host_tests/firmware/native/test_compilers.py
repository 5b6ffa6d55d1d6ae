"""Every firmware file suits the compilers of all controllers."""

import ast

import pytest

from firmware.native.mpy import viper_functions
from tlc594x_host import files
from tlc594x_host.project import bundle


@pytest.mark.parametrize("arch", ["armv6m", "armv7emsp", "xtensawin", "rv32imc"])
def test_every_firmware_file_compiles(arch):
    for folder in (files.FIRMWARE, files.EXAMPLES, files.BOARDS):
        for path in folder.rglob("*.py"):
            assert bundle.compile_mpy(path.read_bytes(), path.name, arch)[:2] == b"M\x06"


def stores_at_a_constant_index(function):
    """Any but 0. An index that names none of the function's variables is a constant."""
    nodes = list(ast.walk(function))
    stores = [node for node in nodes if isinstance(getattr(node, "ctx", None), ast.Store)]
    variables = {node.id for node in stores if isinstance(node, ast.Name)}
    variables |= {argument.arg for argument in function.args.args}
    return any(
        ast.unparse(node.slice) != "0"
        and not any(getattr(part, "id", None) in variables for part in ast.walk(node.slice))
        for node in stores
        if isinstance(node, ast.Subscript)
    )


def test_only_rp2_code_has_the_store_that_xtensa_1_25_miscompiles():
    folders = {
        path.parent.name
        for path in files.FIRMWARE.rglob("*.py")
        if any(map(stores_at_a_constant_index, viper_functions(path.read_text())))
    }
    assert folders == {"_rp2"}
