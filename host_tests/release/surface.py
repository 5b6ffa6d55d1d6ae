"""Describes what a user's program can depend on, and compares two such descriptions."""

import argparse
import importlib
import inspect
import pkgutil
import re
from contextlib import suppress
from pathlib import Path
from unittest import mock

import tlc594x
import tlc594x_host
from tlc594x_host.cli import main

MODULES = [path.stem for path in sorted(Path(tlc594x.__file__).parent.glob("[a-z]*.py"))]
RECEIVERS = ["DDP", "ArtNet", "SACN", "Adalight", "Enttec"]
CHIPS = ["TLC5940", "TLC5941", "TLC5945", "TLC59401", "TLC5942"]
HANDED_OUT = ["RemoteChain", "RemoteMatrix", "SimulatedBoard", "SimulatedChain"]
PROTOCOLS = {"__len__", "__iter__", "__getitem__", "__setitem__", "__enter__", "__exit__"}
POSITIONAL = {"POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD"}
MATRIX = "sclk=2, sin=3, gsclk=6, blank=7, xlat=8, mode=9, rows=[10, 11]"
# One of each kind of object that the driver hands out, made while `leds` is a TLC5941
OBJECTS = {
    "dot_correction": "leds.dot_correction",
    "status()": "leds.status()",
    "self_test()": "leds.self_test()",
    "Fades()": "tlc594x.fades.Fades(leds)",
    "Pixels()": "tlc594x.pixels.Pixels(leds)",
    "Pixels(width)": "tlc594x.pixels.Pixels(leds, width=5)",
    "CHIPS[]": "tlc594x.electrical.CHIPS['TLC5941']",
}


def _parameters(function):
    return [
        f"{p.name} {p.kind.name}" + ("" if p.default is p.empty else f" {p.default!r}")
        for p in inspect.signature(function).parameters.values()
    ]


def _member(owner, name):
    value = getattr(owner, name)
    if name in PROTOCOLS or (isinstance(value, type) and issubclass(value, tuple)):
        return {}  # A program neither names an operator's arguments nor makes a row of facts.
    if callable(value):
        with suppress(ValueError):  # An imported built-in has no signature.
            return {"parameters": _parameters(value)}
    if inspect.ismodule(owner):
        return {"keys": list(value)} if isinstance(value, dict) else {}
    try:
        setattr(owner, name, value)
    except AttributeError:
        return {}
    return {"writable": True}


def _members(label, owner, names=None):
    public = names or [n for n in dir(owner) if n in PROTOCOLS or not n.startswith("_")]
    if isinstance(owner, tuple):
        public = owner._fields
    return {f"{label}.{name}": _member(owner, name) for name in public}


def firmware(rig):
    """The driver's public names, as a program on the simulator finds them."""
    found = {}
    rig.exec(f"from {__name__} import _members")

    def add(label, expression, names=None):
        found.update(rig.eval(f"_members({label!r}, {expression}, {names})"))

    add("tlc594x", "tlc594x", [*CHIPS, "__version__"])
    for module in MODULES:
        rig.exec(f"import tlc594x.{module}")
        add(module, f"tlc594x.{module}")

    def start(part, **options):
        for chain in rig.breadboard.chains[:]:
            rig.breadboard.remove(chain)
        rig.start(part, chips=1, **options)

    for part in CHIPS:
        start(part)
        add(f"{part}()", "leds")
        rig.exec("leds.deinit()")
    start("TLC5941")
    for label, expression in OBJECTS.items():
        add(label, expression)
    rig.exec("import tlc594x.receive")
    add("receive", "tlc594x.receive", RECEIVERS)
    for name in RECEIVERS:
        add(f"{name}()", f"tlc594x.receive.{name}(leds)")
    rig.exec(f"leds = {rig.constructor(chips=1, refresh_hz=50)}")
    rig.exec("servo = tlc594x.servo.Servo(leds, 0); servo.angle = 90")
    add("Servo()", "servo")
    rig.exec("film = tlc594x.film.Film(leds, frame_us=1000)")
    add("Film()", "film")
    rig.exec(f"leds = tlc594x.matrix.Matrix(tlc594x.TLC5941, {MATRIX})")
    add("Matrix()", "leds")
    return found


def library():
    """The PC's functions, and the members of what they return."""
    found = _members("tlc594x_host", tlc594x_host, tlc594x_host.__all__)
    for module in pkgutil.walk_packages(tlc594x_host.__path__, "tlc594x_host."):
        path = Path(module.module_finder.path, module.name.rpartition(".")[2] + ".py")
        if not path.exists():
            continue
        for name in HANDED_OUT:  # Wherever that release keeps them
            if f"\nclass {name}" in path.read_text("utf-8"):
                kind = getattr(importlib.import_module(module.name), name)
                public = [n for n in dir(kind) if n in PROTOCOLS or not n.startswith("_")]
                found |= {f"{name}.{member}": _of_a_class(kind, member) for member in public}
    return found


def _of_a_class(kind, name):
    value = getattr(kind, name)
    if isinstance(value, property):
        return {"writable": True} if value.fset else {}
    return {"parameters": _parameters(value)} if callable(value) and name not in PROTOCOLS else {}


def make(checkout):
    targets = re.search(r"^\.PHONY:(.*)", (checkout / "Makefile").read_text(), re.M)[1]
    return {f"make {target}": {} for target in targets.split()}


class _Built(Exception):
    pass


def parser():
    def hand_over(built, *_):
        raise _Built(built)

    try:
        with mock.patch.object(argparse.ArgumentParser, "parse_args", hand_over):
            main([])
    except _Built as built:
        return built.args[0]


def _arguments(prefix, parser):
    found, position = {}, 0
    for action in parser._actions:
        default = str(action.default) if isinstance(action.default, Path) else action.default
        facts = {"nargs": action.nargs, "default": default, "action": type(action).__name__}
        facts["choices"] = None if action.choices is None else list(action.choices)
        facts["required"] = action.required
        position += not action.option_strings
        for name in action.option_strings or [f"<{position}>"]:
            found[f"{prefix} {name}"] = facts
        if isinstance(action, argparse._SubParsersAction):
            for name, command in action.choices.items():
                found |= _arguments(f"{prefix} {name}", command)
    return found


def commands():
    """Every command's flags and, by their places, its other arguments."""
    return _arguments("tlc594x", parser())


def _takes_the_same_calls(old, new):
    """Parameters are "name kind default"; new ones must be optional and move no old one."""
    placed, now_placed = ([p for p in each if p.split()[1] in POSITIONAL] for each in (old, new))

    def kept(parameter):  # It may have gained a default.
        return any(p == parameter or p.startswith(parameter + " ") for p in new)

    def names(parameters):
        return [p.split()[0] for p in parameters]

    added = [p.split() for p in new if p.split()[0] not in names(old)]
    return (
        all(map(kept, old))
        and names(now_placed)[: len(placed)] == names(placed)
        and all(len(p) > 2 or p[1].startswith("VAR_") for p in added)
    )


def _holds(fact, old, new):
    if fact == "parameters":
        return new is not None and _takes_the_same_calls(old, new)
    if fact == "nargs":  # An argument may have become optional.
        return old == new or (old, new) == (None, "?")
    if fact == "keys":
        return set(old) <= set(new or ())
    if fact == "choices":
        return new is None or (old is not None and set(old) <= set(new))
    return old >= new if fact == "required" else old == new


def breaks(released, today):
    """What a program written against `released` would trip over."""
    found = [f"{name} is gone" for name in released if name not in today]
    found += [
        f"{name}: {fact} was {old}, and is {today[name].get(fact)}"
        for name, facts in released.items()
        for fact, old in facts.items()
        if name in today and not _holds(fact, old, today[name].get(fact))
    ]
    old_commands = {name.rpartition(" ")[0] for name in released}
    return found + [
        f"{name} is new and required"
        for name, facts in today.items()
        if name not in released and facts.get("required")
        if name.rpartition(" ")[0] in old_commands
    ]
