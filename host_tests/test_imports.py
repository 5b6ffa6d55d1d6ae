"""Imports point one way, between modules and between folders."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import tlc594x_host
from tlc594x_host import files


def runtime_imports(node):
    """Every import below a node, in functions too, but for those that only mypy sees."""
    if isinstance(node, ast.Import | ast.ImportFrom):
        yield node
    only_typing = isinstance(node, ast.If) and (
        ast.unparse(node.test).endswith("TYPE_CHECKING") or ast.unparse(node.test) == "False"
    )
    for child in node.orelse if only_typing else ast.iter_child_nodes(node):
        yield from runtime_imports(child)


def imported(root):
    """Pairs of importer and imported, each a path of names that may end in `__init__`."""
    paths = {
        path.relative_to(root.parent).with_suffix("").parts: path for path in root.rglob("*.py")
    }
    for importer, path in paths.items():
        for node in runtime_imports(ast.parse(path.read_text())):
            base = ()
            if isinstance(node, ast.ImportFrom):
                base = (*importer[: -node.level], *(node.module.split(".") if node.module else ()))
            for alias in node.names:
                name = (*base, *alias.name.split("."))
                meanings = [name, (*name, "__init__"), base, (*base, "__init__")]
                if found := next((meaning for meaning in meanings if meaning in paths), None):
                    yield importer, found


def cycle(root):
    """A cycle among the modules and folders that share a parent, or None."""
    graph = TopologicalSorter()
    for importer, found in imported(root):
        if importer != found:
            fork = next(i for i, (a, b) in enumerate(zip(importer, found, strict=False)) if a != b)
            graph.add(".".join(importer[: fork + 1]), ".".join(found[: fork + 1]))
    try:
        graph.prepare()
    except CycleError as error:
        return error.args[1]
    return None


def test_the_host_tools_have_no_cycle():
    assert cycle(Path(tlc594x_host.__file__).parent) is None


def test_the_firmware_has_no_cycle():
    assert cycle(files.FIRMWARE) is None


@pytest.mark.parametrize(
    ("sources", "cyclic"),
    [
        ({"a": "from . import b", "b": "import os"}, False),
        ({"a": "from . import b", "b": "def f():\n from .a import x"}, True),
        ({"a": "import p.b", "b": "from p.a import x"}, True),
        ({"a": "from . import b", "b": "if TYPE_CHECKING:\n from .a import X"}, False),
        ({"__init__": "from .a import x", "a": "from . import VERSION"}, True),
        ({"x/a": "from ..y import b", "x/c": "", "y/b": "", "y/d": "from ..x import c"}, True),
    ],
)
def test_a_cycle_is_found(tmp_path, sources, cyclic):
    for name, source in sources.items():
        path = tmp_path / "p" / f"{name}.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(source)
    assert bool(cycle(tmp_path / "p")) == cyclic


def test_the_core_imports_nothing_from_above():
    pairs = [pair for pair in imported(files.FIRMWARE) if pair[0][1] == "_core"]
    assert {found[1] for _, found in pairs} == {"_core"}
