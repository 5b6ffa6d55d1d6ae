"""Saves the edges of pins as a VCD file."""

import io
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from vcd.writer import VCDWriter

from ..files import check_output, write_whole

Edge = tuple[float, int, int]  # The time in nanoseconds, the GPIO and its new level


def check_path(path: Path) -> None:
    check_output(path, "a VCD file", re.compile(rb"(META .*)?\s*\$[a-z]+\s").match)


def save(
    path: Path,
    names: Mapping[int, str],
    first: Mapping[int, int],
    edges: Iterable[Edge],
    sample_hz: float | None = None,
) -> None:
    """`names` and `first` hold each GPIO's name and first level. The edges are in order."""
    text = io.StringIO()
    comment = f"samplerate: {sample_hz:.0f}" if sample_hz else ""
    with VCDWriter(text, timescale="1 ns", comment=comment, version="tlc594x") as writer:
        wires = {
            pin: writer.register_var("tlc594x", name, "wire", size=1, init=first[pin])
            for pin, name in names.items()
        }
        for time, pin, level in edges:
            writer.change(wires[pin], round(time), level)
    write_whole(path, text.getvalue().encode())
