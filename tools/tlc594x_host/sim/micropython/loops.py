"""Compiles a program so that each turn of a loop tells the simulator, which lets time pass."""

import ast
from types import CodeType

HOOK = "__loop__"  # A builtin. Its argument says whether the loop only waits.
# asm_pio runs a function in a scope of its own, which lacks the hook.
_TURN = f"try: {HOOK}({{}})\nexcept NameError: pass"


def _only_waits(loop: ast.While | ast.For) -> bool:
    """Whether nothing but a callback or a thread can change what the loop does next."""
    return (
        isinstance(loop, ast.While)
        and all(isinstance(statement, ast.Pass | ast.Continue) for statement in loop.body)
        and not any(
            isinstance(node, ast.Call | ast.NamedExpr | ast.Await) for node in ast.walk(loop.test)
        )
    )


def compile_program(source: str, filename: str, mode: str = "exec") -> CodeType:
    tree = compile(source, filename, mode, ast.PyCF_ONLY_AST, dont_inherit=True)
    assert isinstance(tree, ast.Module | ast.Interactive)
    for loop in [node for node in ast.walk(tree) if isinstance(node, ast.While | ast.For)]:
        turn = ast.parse(_TURN.format(_only_waits(loop))).body[0]
        for node in ast.walk(turn):
            ast.copy_location(node, loop.body[0])
        loop.body.insert(0, turn)
    return compile(tree, filename, mode, dont_inherit=True)
