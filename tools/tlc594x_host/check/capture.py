"""Reads a logic analyser's VCD file as samples of named signals."""

import re
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path

from vcd.reader import Token, TokenKind, VCDParseError, tokenize

from ..errors import UserError

MAX_BYTES = 256 << 20
_NS = {"s": 1e9, "ms": 1e6, "us": 1e3, "ns": 1, "ps": 1e-3, "fs": 1e-6}
_HZ = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}


def rate_hz(text: str) -> float:
    """A rate such as 24 MHz, 24M or 24e6."""
    match = re.fullmatch(r"([\d.e]+) ?([kmg]?)(hz)?", text.lower())
    if not match or not float(match[1]):
        raise ValueError(text)
    return float(match[1]) * _HZ[match[2]]


class Capture:
    def __init__(self, path: Path) -> None:
        if path.stat().st_size > MAX_BYTES:
            raise UserError(f"{path} is larger than the limit of {MAX_BYTES >> 20} MB")
        data = path.read_bytes()
        if data.startswith((b"\xff\xfe", b"\xfe\xff")):
            data = data.decode("utf-16", errors="replace").encode()
        if b"$enddefinitions" not in data:
            raise UserError(f"{path} is not a VCD file; in PulseView, export as Value Change Dump")
        self._path = path
        self.channels: dict[str, str] = {}  # Names by VCD identifier
        rate = re.search(
            rb"Acquisition with .* at ([\d.]+ ?[kMG]?Hz)|samplerate: (\d+)", data[:4096]
        )
        self.sample_hz = rate_hz((rate[1] or rate[2]).decode()) if rate else None

        # sigrok may write a line before the header, and allows any text in a channel's name.
        header, end, changes = data[data.index(b"$") :].partition(b"$enddefinitions")
        for identifier, name in re.findall(rb"\$var\s+\w+\s+1\s+(\S+)\s+(.*?)\s+\$end", header):
            self.channels[identifier.decode(errors="replace")] = name.decode(errors="replace")
        scale = re.search(rb"\$timescale\s+(\d+)\s*([munpf]?s)\s", header)
        if not scale:
            raise UserError(f"{path} has no $timescale")
        self.tick_ns = int(scale[1]) * _NS[scale[2].decode()]
        self._changes = b"\n" * data.count(b"\n", 0, data.index(end)) + end + changes + b"\n"

    def _tokens(self) -> Iterator[Token]:
        try:
            yield from tokenize(BytesIO(self._changes))
        except (VCDParseError, ValueError) as error:
            raise UserError(f"{self._path}, line {error}") from None

    def samples(self) -> Iterator[tuple[int, dict[str, int]]]:
        """Each time in ticks, with the levels that changed then, by identifier."""
        time, changed = 0, dict[str, int]()
        for token in self._tokens():
            if token.kind is TokenKind.CHANGE_TIME and token.time_change != time:
                if token.time_change < time:
                    raise UserError(
                        f"{self._path}, line {token.span.start.line}: time runs backwards"
                    )
                if changed:
                    yield time, changed
                time, changed = token.time_change, {}
            elif token.kind is TokenKind.CHANGE_SCALAR and token.scalar_change.value in "01":
                changed[token.scalar_change.id_code] = int(token.scalar_change.value)
        if changed:
            yield time, changed
