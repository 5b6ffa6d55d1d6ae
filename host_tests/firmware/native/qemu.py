"""Runs a viper function's machine code under qemu-user, with Python as MicroPython's runtime.

The guest, ARCH.s, maps its stdout as shared memory; its stdin is a socket, used as a bell. To ask
for something it posts four arguments and a number at the start of that memory, and rings. The
number is an entry of the runtime's function table, or -1 for "that call returned; what next?".
The answer is five words in the same place: a result, or four arguments and an address to call.
"""

import mmap
import shutil
import socket
import struct
import subprocess
import time
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile

Buffer = array | bytearray | bytes
Value = int | Buffer | None

# The prefix of the assembler and linker, their flags, and the emulator
TOOLS = {
    "xtensawin": ("xtensa-lx106-elf-", [], [], ["qemu-xtensa", "-cpu", "dc233c"]),
    "rv32imc": ("riscv64-unknown-elf-", ["-march=rv32imc"], ["-melf32lriscv"], ["qemu-riscv32"]),
}
PACKAGES = "qemu-user binutils-xtensa-lx106 binutils-riscv64-unknown-elf"

_STUBS, _MEMORY, _SIZE = 0x40_0000, 0x2000_0000, 1 << 20
_CODE, _HEAP = 0x1000, 0x1_0000  # Apart, or qemu would translate the code again at each store
_MAILBOX = struct.Struct("<5I")
_WORD = 0xFFFF_FFFF
_RETURNED = _WORD
_GUARD = b"\xa5" * 32
_PATIENCE_S = 10

# From MicroPython's py/nativeglue.h
_FROM_OBJECT, _TO_OBJECT, _CHECK_ARGUMENTS, _FLOOR_DIVIDE, _MODULO = 3, 4, 44, 46, 47
_OBJECT, _BOOL, _INT = 0, 1, 2
_CONSTANTS = [None, False, True]  # The table's first entries


class Fault(Exception):
    """The machine code crashed, hung, or wrote where it must not."""


def missing_tools(arch: str) -> list[str]:
    prefix, _, _, qemu = TOOLS[arch]
    return [tool for tool in (qemu[0], prefix + "as", prefix + "ld") if not shutil.which(tool)]


def build_guest(arch: str, folder: Path) -> list[str]:
    """Return the command that runs it."""
    prefix, as_flags, ld_flags, qemu = TOOLS[arch]
    source, part, guest = Path(__file__).with_name(f"{arch}.s"), folder / "guest.o", folder / arch
    subprocess.run([prefix + "as", *as_flags, source, "-o", part], check=True)
    subprocess.run([prefix + "ld", *ld_flags, f"-Ttext={_STUBS:#x}", part, "-o", guest], check=True)
    return [*qemu, str(guest)]


@contextmanager
def load(guest: list[str], code: bytes) -> Iterator["Function"]:
    bell, theirs = socket.socketpair()
    with bell, TemporaryFile() as file:
        bell.settimeout(_PATIENCE_S)
        file.truncate(_SIZE)
        with theirs:
            without_core = ["sh", "-c", 'ulimit -c 0; exec "$@"', "sh"]
            process = subprocess.Popen(without_core + guest, stdin=theirs, stdout=file)
        try:
            with mmap.mmap(file.fileno(), _SIZE) as memory:
                yield Function(bell, memory, code)
        finally:
            process.kill()
            process.wait()


def _signed(word: int) -> int:
    return (word ^ 1 << 31) - (1 << 31)


class Function:
    """Call it with ints and buffers, as on a board. It changes the buffers in place."""

    def __init__(self, bell: socket.socket, memory: mmap.mmap, code: bytes) -> None:
        self._bell, self._memory = bell, memory
        self._objects: list[Value] = []
        self._buffers: dict[int, tuple[Buffer, int]] = {}  # By id(), with their offsets
        self._free = _HEAP
        memory[_CODE : _CODE + len(code)] = code
        self._listen()

    def __call__(self, *arguments: Value) -> Value:
        self._objects, self._buffers, self._free = [], {}, _HEAP
        table = self._words(
            [self._box(constant) for constant in _CONSTANTS]
            + [_STUBS + 16 * entry for entry in range(len(_CONSTANTS), 64)]
        )
        # The function finds the table through its module, as any one of the module's constants.
        module = self._words([0, 0, 0, self._words([table] * 256)])
        function = self._words([0, module])
        boxed = self._words([self._box(argument) for argument in arguments])
        self._answer(function, len(arguments), 0, boxed, _MEMORY + _CODE)
        deadline = time.monotonic() + _PATIENCE_S
        while (request := self._listen())[4] != _RETURNED:
            if time.monotonic() > deadline:
                raise Fault("the code hung")
            self._answer(self._runtime(request[4], request[0], request[1]), *[_WORD] * 4)
        self._copy_back()
        return self._unbox(request[0])

    def _runtime(self, entry: int, first: int, second: int) -> int:
        if entry == _FROM_OBJECT:
            return first if second == _OBJECT else self._to_native(self._unbox(first), second)
        if entry == _TO_OBJECT:
            if second == _OBJECT:
                return first
            return self._box({_BOOL: bool(first), _INT: _signed(first)}.get(second, first))
        if entry == _FLOOR_DIVIDE:
            return _signed(first) // _signed(second)
        if entry == _MODULO:
            return _signed(first) % _signed(second)
        if entry == _CHECK_ARGUMENTS:  # Only called to raise
            raise TypeError(f"the function does not take {first} arguments")
        raise NotImplementedError(f"entry {entry} of mp_fun_table; add it to Function._runtime")

    def _to_native(self, value: Value, kind: int) -> int:
        if kind == _BOOL:
            return bool(value)
        if isinstance(value, int):
            return value
        if value is None or kind == _INT:
            raise TypeError(f"can't convert {type(value).__name__}")
        if id(value) not in self._buffers:
            self._buffers[id(value)] = value, self._place(_GUARD + bytes(value) + _GUARD)
        return _MEMORY + self._buffers[id(value)][1] + len(_GUARD)

    def _copy_back(self) -> None:
        for buffer, start in self._buffers.values():
            view, guard = memoryview(buffer).cast("B"), len(_GUARD)
            found = self._memory[start : start + guard + len(view) + guard]
            if not found[:guard] == found[-guard:] == _GUARD:
                raise Fault("the code wrote outside a buffer")
            if view != found[guard:-guard]:
                view[:] = found[guard:-guard]

    def _box(self, value: Value) -> int:
        """An object is its place in a list, made unlike any number or address in use."""
        self._objects.append(value)
        return 0x7000_0000 + len(self._objects) - 1

    def _unbox(self, word: int) -> Value:
        return self._objects[word - 0x7000_0000]

    def _place(self, data: bytes) -> int:
        start = self._free
        self._memory[start : start + len(data)] = data
        self._free += len(data) + -len(data) % 16
        return start

    def _words(self, words: list[int]) -> int:
        return _MEMORY + self._place(struct.pack(f"<{len(words)}I", *words))

    def _answer(self, *words: int) -> None:
        _MAILBOX.pack_into(self._memory, 0, *(word & _WORD for word in words))
        self._bell.send(b"!")

    def _listen(self) -> tuple[int, ...]:
        try:
            if not self._bell.recv(1):
                raise Fault("the code crashed")
        except TimeoutError:
            raise Fault("the code hung") from None
        return _MAILBOX.unpack_from(self._memory)
