"""The board's side of connect(). Levels travel as base64, which holds no Ctrl-C."""

import sys
from array import array
from binascii import a2b_base64, b2a_base64

if False:
    from typing import Any

leds: "Any" = globals()["repl"].get("leds")  # The link gives us the REPL's names.
if not hasattr(leds, "dot_correction"):
    leds = getattr(sys.modules.get("board"), "leds", None)


def describe() -> "dict[str, object] | str":
    """The chain's facts, or why there is no chain."""
    if not hasattr(leds, "dot_correction"):
        return getattr(sys.modules.get("tlc594x.boot"), "_failure", "")
    if "deinitialised" in repr(leds):
        return "it was deinitialised; reset the board"
    names = "refresh_hz", "clock_hz", "pwm_bits", "width", "height"
    facts = {name: getattr(leds, name) for name in names if hasattr(leds, name)}
    return dict(facts, kind=type(leds).__name__, dc_top=leds.dot_correction._top)  # noqa: SLF001


def frame() -> bytes:
    return b2a_base64(array("H", leds))  # type: ignore[arg-type]


def dot_correction() -> bytes:
    return b2a_base64(bytes(iter(leds.dot_correction)))


def write(split: int, wait: bool, text: bytes) -> None:
    """`text` is the frame and, from `split` on, any dot correction."""
    if split < len(text):
        dc = a2b_base64(text[split:])
        if dc != bytes(iter(leds.dot_correction)):
            leds.dot_correction.load(dc)
    leds.load(array("H", a2b_base64(text[:split])))
    leds.write(wait)


def busy() -> object:
    return leds.busy


def method(name: str, *arguments: object) -> object:
    result = getattr(leds, name)(*arguments)
    return getattr(result, "__dict__", result)
