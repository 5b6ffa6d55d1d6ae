"""What one plain chain needs on any port. It knows a port only through engine.pyi.

`with Loading():` makes an import safe on two cores, and says what to do if it finds no room.
"""

_NO_RAM = (
    "no room to load tlc594x. On an ESP32, its native code shares a special RAM with Wi-Fi: "
    "import all that you use of tlc594x first, before the network and any large buffer"
)
_NO_STACK = "too little stack to load tlc594x. Call _thread.stack_size(8192) before a thread starts"

try:
    from .turn import Turn
except MemoryError:
    raise MemoryError(_NO_RAM)

_turn = Turn()  # Two cores that read the file system at once hang or fail.


def _descend(calls: int) -> None:
    if calls:
        _descend(calls - 1)


class Loading:
    def __init__(self, depth: int = 1) -> None:
        """`depth` is how many imports deep it goes."""
        try:  # MicroPython checks the stack at each call, but not while it reads a file.
            _descend(3 * depth)
        except RuntimeError:
            raise RuntimeError(_NO_STACK)

    def __enter__(self) -> None:
        _turn.__enter__()

    def __exit__(self, kind: object, *_: object) -> None:
        _turn.__exit__(None, None, None)
        if kind is MemoryError:
            raise MemoryError(_NO_RAM)
