"""Keeps a slow step from being silent."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count

_QUIET_S = 3


@contextmanager
def doing(what: str) -> Iterator[None]:
    """Print a line every few seconds until the block ends."""
    done = threading.Event()

    def remind() -> None:
        for turn in count(1):
            if done.wait(_QUIET_S):
                return
            print(f"Still {what} ({turn * _QUIET_S:g} s)", flush=True)

    thread = threading.Thread(target=remind)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
