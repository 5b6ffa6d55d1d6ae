"""Runs MicroPython programs on CPython, with imports of their own and the host's left alone."""

import builtins
import inspect
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from types import CodeType, FrameType, FunctionType, ModuleType

from ...files import FIRMWARE, read_source
from .viper import CASTS, viper

_ALIASES = {"uarray", "ubinascii", "ucollections", "ujson", "uos", "urandom", "ure", "ustruct"}


def module(name: str, fallback: ModuleType | None = None, /, **contents: object) -> ModuleType:
    """A stand-in module; what it lacks comes from `fallback`, or is refused by name."""

    def missing(attribute: str) -> object:
        if fallback:
            return getattr(fallback, attribute)
        raise AttributeError(f"{name}.{attribute} is not simulated")

    made = ModuleType(name)
    vars(made).update(contents, __getattr__=missing)
    return made


def compile_file(path: Path) -> CodeType:
    return compile(read_source(path), str(path), "exec", dont_inherit=True)


_compile_firmware = cache(compile_file)


class Interpreter:
    def __init__(
        self, platform: str, implementation: object, on_import: Callable[[ModuleType], None]
    ) -> None:
        self.files: dict[str, Path] = {}  # Modules by name, such as the board file
        self.folders = [FIRMWARE.parent, Path()]
        self.native: set[CodeType] = set()
        self.modules: dict[str, ModuleType] = {}
        self.modules["micropython"] = module(
            "micropython",
            const=lambda value: value,
            native=self._native,
            viper=lambda function: viper(self._native(function)),
        )
        self.modules["sys"] = module(
            "sys", sys, platform=platform, implementation=implementation, modules=self.modules
        )
        self._on_import = on_import
        self._builtins = vars(builtins) | CASTS | {"__import__": self._import, "const": lambda v: v}
        self.globals: dict[str, object] = {"__name__": "__main__", "__builtins__": self._builtins}

    def _native(self, function: FunctionType) -> FunctionType:
        self.native.add(function.__code__)
        return function

    def interruptible(self, frame: FrameType | None) -> bool:
        """Whether Ctrl-C could strike in this frame: on a board, only in bytecode."""
        return bool(
            frame and frame.f_builtins is self._builtins and frame.f_code not in self.native
        )

    def caller(self) -> FrameType | None:
        """The innermost frame of the simulated program."""
        frame = inspect.currentframe()
        while frame and frame.f_builtins is not self._builtins:
            frame = frame.f_back
        return frame

    def _find(self, name: str) -> Path | None:
        if name in self.files:
            return self.files[name]
        # Installed, the firmware's folder holds the host's other packages too.
        folders = self.folders[:1] if name.split(".")[0] == FIRMWARE.name else self.folders[1:]
        stems = [folder / name.replace(".", os.sep) for folder in folders]
        paths = [path for stem in stems for path in (stem / "__init__.py", stem.with_suffix(".py"))]
        return next((path for path in paths if path.is_file()), None)

    def _load(self, name: str) -> ModuleType | None:
        if name in self.modules:
            return self.modules[name]
        if name[0] == "u" and name[1:] in self.modules:  # utime and its kind
            return self.modules[name[1:]]
        parent_name, _, child = name.rpartition(".")
        parent = self._load(parent_name) if parent_name else None
        path = self._find(name)
        if path is None:
            if parent:
                raise ImportError(f"no module named '{name}'")
            return None
        loaded = self.modules[name] = ModuleType(name)
        loaded.__package__ = name if path.stem == "__init__" else parent_name
        vars(loaded).update(__file__=str(path), __builtins__=self._builtins)
        compiled = _compile_firmware if FIRMWARE in path.parents else compile_file
        try:
            exec(compiled(path), vars(loaded))
        except BaseException:
            del self.modules[name]
            raise
        if parent:
            setattr(parent, child, loaded)
        self._on_import(loaded)
        return loaded

    def _import(
        self,
        name: str,
        scope: Mapping[str, object] | None = None,
        _locals: object = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType | None:
        if level and scope:
            package = str(scope["__package__"]).rsplit(".", level - 1)[0]
            name = f"{package}.{name}" if package and name else package or name
        loaded = self._load(name)
        if loaded is None:
            name = name[1:] if name in _ALIASES else name
            return builtins.__import__(name, None, None, fromlist or ())
        for child in fromlist or ():  # As in MicroPython, a __getattr__ has the last word.
            if not vars(loaded).keys() & {child, "__getattr__"} and self._find(f"{name}.{child}"):
                self._load(f"{name}.{child}")
        return loaded if fromlist else self._load(name.split(".")[0])
