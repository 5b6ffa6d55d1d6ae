"""What every port shares. It knows a port only through the interface in engine.pyi."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .engine import port as port
else:

    def port(part: str = "") -> object:
        """This board's port: its package, or one of its modules, such as ".refresh"."""
        if sys.platform not in ("rp2", "esp32"):
            raise OSError("tlc594x runs on rp2 and esp32, not on " + sys.platform)
        return __import__("tlc594x._" + sys.platform + part, None, None, ("*",))
