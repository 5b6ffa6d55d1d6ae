"""A stand-in for MicroPython's `asyncio`: the host's own, on virtual time."""

import asyncio
import selectors
from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import Any

from .interpreter import module


def stand_in(now_ns: Callable[[], float], sleep_ns: Callable[[float], None]) -> ModuleType:
    class Sleeper(selectors.SelectSelector):
        def select(self, timeout: float | None = None) -> list[Any]:
            sleep_ns(1e9 * (1 if timeout is None else timeout) + 1000)
            return []

    class Loop(asyncio.SelectorEventLoop):
        def time(self) -> float:
            return now_ns() / 1e9

    @cache
    def loop() -> Loop:
        return Loop(Sleeper())

    def run(main: Any) -> Any:
        try:
            return loop().run_until_complete(main)
        finally:
            loop().set_exception_handler(
                lambda *_: None
            )  # A board drops unfinished tasks silently.

    return module(
        "asyncio",
        asyncio,
        run=run,
        get_event_loop=loop,
        create_task=lambda coroutine: loop().create_task(coroutine),
        sleep_ms=lambda ms: asyncio.sleep(ms / 1000),
        wait_for_ms=lambda awaitable, ms: asyncio.wait_for(awaitable, ms / 1000),
    )
