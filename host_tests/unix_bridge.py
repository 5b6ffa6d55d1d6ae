"""Runs on the unix port: passes each call of `machine` and `time` to the simulator on the host."""

import builtins
import sys


def ask(expression):
    print("?" + expression)
    return eval(sys.stdin.readline())


def text(value):
    return value.path if isinstance(value, Remote) else repr(value)


class Remote:
    def __init__(self, path):
        self.path = path

    def call(self, args, options):
        given = [text(arg) for arg in args] + [f"{k}={text(v)}" for k, v in options.items()]
        return f"{self.path}({', '.join(given)})"

    def __call__(self, *args, **options):
        return ask(self.call(args, options))

    def __getattr__(self, name):
        return ask(f"{self.path}.{name}") if name.isupper() else Remote(f"{self.path}.{name}")

    def __getitem__(self, key):
        return ask(f"{self.path}[{key}]")

    def __setitem__(self, key, value):
        ask(f"{self.path}.__setitem__({key}, {value})")

    def __repr__(self):
        return ask(f"repr({self.path})")


class Bus(Remote):
    def write_readinto(self, data, target):
        target[:] = ask(f"{self.path}._transfer({bytes(data)!r})")

    def write(self, data):
        self.write_readinto(data, bytearray(len(data)))

    def readinto(self, target):
        self.write_readinto(bytes(len(target)), target)


class Maker(Remote):
    made = {}  # noqa: RUF012

    def __call__(self, *args, **options):
        made = f"made.append({self.call(args, options)}) or made.index(made[-1])"
        path = f"made[{ask(made)}]"
        return self.made.setdefault(path, (Bus if "SPI" in self.path else Remote)(path))


class Implementation:
    version, _machine = (1, 28, 0), ask("__import__('sys').implementation._machine")


class Sys:
    platform, modules, implementation = "esp32", sys.modules, Implementation


stand_ins = {"machine": Remote("machine"), "time": Remote("time"), "sys": Sys}
for name in ("Pin", "PWM", "SPI", "SoftSPI"):
    setattr(stand_ins["machine"], name, Maker("machine." + name))
real_import = builtins.__import__


def bridged_import(name, scope=None, _=None, names=None, level=0):
    if level:  # The real import would count from this function's module.
        package = scope["__name__"].split(".")
        up = level - ("__path__" in scope)
        name = ".".join(package[: len(package) - up] + ([name] if name else []))
    return stand_ins.get(name) or real_import(name, None, None, names)


builtins.__import__ = bridged_import
