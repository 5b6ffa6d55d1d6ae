"""A stand-in for MicroPython's `asyncio`: the host's own, on virtual time."""

import asyncio
import selectors
from collections.abc import Awaitable, Callable
from functools import cache
from types import ModuleType

from .interpreter import module


def stand_in(now_ns: Callable[[], float], sleep_ns: Callable[[float], None]) -> ModuleType:
    class Sleeper(selectors.SelectSelector):
        def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
            sleep_ns(1e9 * (1 if timeout is None else timeout) + 1000)
            return []

    class Loop(asyncio.SelectorEventLoop):
        def time(self) -> float:
            return now_ns() / 1e9

    @cache
    def loop() -> Loop:
        return Loop(Sleeper())

    def run(main: Awaitable[object]) -> object:
        try:
            return loop().run_until_complete(main)
        finally:
            # A board drops unfinished tasks silently.
            loop().set_exception_handler(lambda *_: None)

    return module(
        "asyncio",
        asyncio,
        run=run,
        get_event_loop=loop,
        create_task=lambda coroutine: loop().create_task(coroutine),
        sleep_ms=lambda ms: asyncio.sleep(ms / 1000),
        wait_for_ms=lambda awaitable, ms: asyncio.wait_for(awaitable, ms / 1000),
    )
