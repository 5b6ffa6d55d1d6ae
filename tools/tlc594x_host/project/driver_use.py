"""What a user's file shows without running it, for checks that come before any board is at hand.

MicroPython takes some files that CPython cannot parse. Only code() reads those.
"""

import ast
import operator
import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from tlc594x.electrical import CHIPS

_OPERATORS: dict[type[ast.operator], Callable[[int, int], int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.FloorDiv: lambda a, b: a // b if b else 0,
}
# Comments, and strings in three quotes or one
_PROSE = re.compile(r"#[^\n]*|(\"{3}|'{3})(?:\\.|.)*?\1|([\"'])(?:\\.|[^\n])*?\2", re.DOTALL)


class Chain(NamedTuple):
    chip: str
    chips: int | None  # None if only running the file would tell


def code(*sources: bytes) -> str:
    """The text without its comments and strings, and with continued lines joined."""
    texts = (source.decode(errors="replace") for source in sources)
    return re.sub(r"\\\r?\n", " ", "\n".join(_PROSE.sub(" ", text) for text in texts))


def _nodes(*sources: str | bytes) -> Iterator[ast.AST]:
    """Those of each source that CPython can parse."""
    for source in sources:
        try:
            yield from ast.walk(ast.parse(source))
        except (SyntaxError, ValueError):
            continue


def _name(node: ast.AST) -> str | None:
    """The last word of `x` or `module.x`."""
    return getattr(node, "id", None) or getattr(node, "attr", None)


def leaves_leds_to_boot(source: str | bytes) -> bool:
    """Whether a program uses `leds` without making it: on a board, boot.py has done that."""
    every = list(_nodes(source))
    uses = {type(node.ctx) for node in every if isinstance(node, ast.Name) and node.id == "leds"}
    imported = {node.asname or node.name for node in every if isinstance(node, ast.alias)}
    arguments = {node.arg for node in every if isinstance(node, ast.arg)}
    return uses == {ast.Load} and "leds" not in imported | arguments


class _Program:
    """Some files as one, and their constants: the names that are assigned just once."""

    def __init__(self, *sources: str | bytes) -> None:
        every = list(_nodes(*sources))
        self.calls = [node for node in every if isinstance(node, ast.Call)]
        stores = Counter(
            _name(node)
            for node in every
            if isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Store)
        )
        stores.update(node.arg for node in every if isinstance(node, ast.arg))
        self._constants: dict[str | None, ast.expr] = {}
        for node in every:
            if isinstance(node, ast.alias) and node.asname:
                self._constants[node.asname] = ast.Name(node.name)
            elif isinstance(node, ast.Assign):
                names = (target.id for target in node.targets if isinstance(target, ast.Name))
                self._constants |= {name: node.value for name in names if stores[name] == 1}

    def value(self, node: ast.expr, seen: tuple[str, ...] = ()) -> object:
        """A constant's value, the last name that it goes by, or None."""
        if name := _name(node):
            known = name in self._constants and name not in seen
            return self.value(self._constants[name], (*seen, name)) if known else name
        if isinstance(node, ast.Call) and node.args and _name(node.func) == "const":
            return self.value(node.args[0], seen)
        if isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
            left, right = self.value(node.left, seen), self.value(node.right, seen)
            if type(left) is int and type(right) is int:
                return _OPERATORS[type(node.op)](left, right)
        return node.value if isinstance(node, ast.Constant) else None

    def keywords(self, call: ast.Call) -> dict[str | None, object]:
        """By name, which for `**more` is None."""
        return {keyword.arg: self.value(keyword.value) for keyword in call.keywords}


def chains(*sources: str | bytes) -> list[Chain]:
    program, found = _Program(*sources), []
    for call in program.calls:
        chip, keywords = program.value(call.func), program.keywords(call)
        if chip == "Matrix":
            chip = program.value(call.args[0]) if call.args else keywords.get("chip")
        if chip in CHIPS:
            chips = keywords.get("chips", None if None in keywords else 1)
            found.append(Chain(str(chip), chips if type(chips) is int else None))
    return found


def loads_calibration(*sources: str | bytes) -> bool:
    """Whether `calibration.load(chip)` is called, so with the usual file."""
    return any(
        ast.unparse(call.func).split(".")[-2:] in (["calibration", "load"], ["load"])
        and len(call.args + call.keywords) == 1
        for call in _Program(*sources).calls
    )
