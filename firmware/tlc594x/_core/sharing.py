"""`shared_bus=True`: a chain borrows the SPI for each job, and returns it idle and as it was."""

from micropython import const

from .pins import spi_settings

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable, TypeVar

    from .engine import Bus, Engine

    Result = TypeVar("Result")
    Changes = dict[str, Any]  # Arguments for spi.init()


def _changes(old: "dict[str, int]", new: "dict[str, int]") -> "Changes":
    names = "baudrate", "polarity", "phase", "bits", "firstbit"
    changes = {name: new[name] for name in names if new.get(name) != old.get(name)}
    # The repr rounds the rate down, and asking for that would select the next slower one.
    if "baudrate" in changes:
        changes["baudrate"] += 1
    return changes


class SharedBus:
    def __init__(self, spi: "Bus", engine: "Engine", settle: "Callable[[], None]") -> None:
        """`settle` waits until the bus is free."""
        self._spi, self._engine, self._settle = spi, engine, settle
        self._ours = spi_settings(spi)
        # The bus's last repr, which is slow to read, and the changes from it to ours and back
        self._last: tuple[str, Changes, Changes] = repr(spi), {}, {}

    def borrow(self, job: "Callable[..., Result]", *arguments: object) -> "Result":
        """Return job(*arguments)."""
        self._settle()
        found = repr(self._spi)
        if found != self._last[0]:
            theirs = spi_settings(self._spi)
            self._last = found, _changes(theirs, self._ours), _changes(self._ours, theirs)
        _, to_ours, to_theirs = self._last
        try:
            if to_ours:
                self._spi.init(**to_ours)
            result = job(*arguments)
            self._give_back(to_theirs)
        except BaseException:  # Ctrl-C may strike in the first _give_back(), too.
            self._give_back(to_theirs)
            raise
        return result

    def _give_back(self, changes: "Changes") -> None:
        try:
            # Even a change of polarity is a clock, and would shift the frame.
            self._engine.wait()
        finally:
            if changes:
                self._spi.init(**changes)
            # An ESP32's clock pin changes its idle level only with a transfer.
            if "polarity" in changes:
                # Four bytes fill a word, whatever the bus's word size.
                self._spi.write(b"\0\0\0\0")
