"""Compiles a program for the simulator: each turn of a loop lets time pass, and const() works."""

import ast
import re
from types import CodeType

HOOK = "__loop__"  # A builtin. Its argument says whether the loop only waits.
# asm_pio runs a function in a scope of its own, which lacks the hook.
_TURN = f"try: {HOOK}({{}})\nexcept NameError: pass"
_CONST = re.compile(r"(\w+)(: \w+)? = (micropython\.)?const\(")


def _only_waits(loop: ast.While | ast.For) -> bool:
    """Whether nothing but a callback or a thread can change what the loop does next."""
    return (
        isinstance(loop, ast.While)
        and all(isinstance(statement, ast.Pass | ast.Continue) for statement in loop.body)
        and not any(
            isinstance(node, ast.Call | ast.NamedExpr | ast.Await) for node in ast.walk(loop.test)
        )
    )


def _const_name(node: ast.AST) -> str | None:
    """The name that a statement gives to a const()."""
    if isinstance(node, ast.Assign | ast.AnnAssign) and (match := _CONST.match(ast.unparse(node))):
        return match[1]
    return None


def _with_global(statement: ast.stmt) -> list[ast.stmt]:
    """MicroPython knows a const() in the rest of its file, even if it stands in a class."""
    if not (name := _const_name(statement)):
        return [statement]
    return [statement, _placed(f"globals()[{name!r}] = {name}", statement)]


def _placed(source: str, at: ast.stmt) -> ast.stmt:
    statement = ast.parse(source).body[0]
    for node in ast.walk(statement):
        ast.copy_location(node, at)
    return statement


def compile_program(source: str, filename: str, mode: str = "exec") -> CodeType:
    tree = compile(source, filename, mode, ast.PyCF_ONLY_AST, dont_inherit=True)
    assert isinstance(tree, ast.Module | ast.Interactive)
    nodes = list(ast.walk(tree))
    for loop in (node for node in nodes if isinstance(node, ast.While | ast.For)):
        loop.body.insert(0, _placed(_TURN.format(_only_waits(loop)), loop.body[0]))
    # In a class, CPython would put the class's name before one that begins with two underscores.
    mangled = [node for node in nodes if isinstance(node, ast.Name) and node.id.startswith("__")]
    constants = set(map(_const_name, nodes)) if mangled else set()
    for name in mangled:
        if name.id in constants:
            name.id = "_const" + name.id
    for kind in (node for node in nodes if isinstance(node, ast.ClassDef)):
        kind.body = [each for statement in kind.body for each in _with_global(statement)]
    return compile(tree, filename, mode, dont_inherit=True)
