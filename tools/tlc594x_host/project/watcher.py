"""Tells when a project's folder is no longer as it was."""

import time
from pathlib import Path

from watchfiles import watch

from ..errors import UserError
from .folder import MOST_BYTES, Folder

_SETTLE_MS = 20  # An editor saves in several steps.
_LOOK_S = 1.0  # The system reports no change behind a link, nor on many network drives.

State = dict[str, tuple[int, int]] | str  # Each file's time and hash, or why they cannot be read


def _stamp(path: Path) -> tuple[int, int]:
    """The time counts too, so that a save without a change starts the program again."""
    if not path.is_file():
        return 0, 0
    facts = path.stat()
    return facts.st_mtime_ns, hash(path.read_bytes()) if facts.st_size <= MOST_BYTES else 0


class Watcher:
    def __init__(self, root: Path) -> None:
        self._root = root
        self._moments = watch(
            root.resolve(),
            watch_filter=None,
            step=_SETTLE_MS,
            rust_timeout=1,
            yield_on_timeout=True,
        )
        next(self._moments)  # From here on, no save is missed.
        self._look()

    def state(self) -> State:
        """The folder as it is now. The system's reports only say when to look at it again."""
        if next(self._moments) or time.monotonic() - self._looked_at > _LOOK_S:
            self._look()
        return self._state

    def _look(self) -> None:
        try:
            paths = [path for path, sent in Folder(self._root).walk() if sent]
            self._state: State = {path: _stamp(self._root / path) for path in paths}
        except (OSError, UserError) as error:
            self._state = str(error)
        self._looked_at = time.monotonic()
