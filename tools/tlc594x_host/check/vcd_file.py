"""Reads a Value Change Dump. A general tokenizer takes many times as long as all the rest."""

import re
from collections.abc import Iterator
from itertools import islice
from operator import length_hint
from pathlib import Path

from ..errors import UserError
from .capture import BLOCK, KNOWN, Block, Capture, open_text, rate_hz

_NS = {"s": 1e9, "ms": 1e6, "us": 1e3, "ns": 1, "ps": 1e-3, "fs": 1e-6}
_RATE = re.compile(r"Acquisition\swith\s.*\sat\s([1-9][\d.]*\s?[kMG]?Hz)|samplerate:\s([1-9]\d*)")
_BRACKETS = {"$enddefinitions", "$dumpvars", "$dumpall", "$dumpon", "$dumpoff", "$end"}


class VcdFile(Capture):
    def __init__(self, path: Path, sample_hz: float | None, header: str) -> None:
        rate = _RATE.search(header)
        super().__init__(path, sample_hz or (rate_hz(rate[1] or rate[2]) if rate else None))
        self._header = header
        self.has_every_edge = bool(re.search(r"\$version\s+tlc594x\s", header))
        # sigrok allows any text in a channel's name.
        for key, name in re.findall(r"\$var\s+\w+\s+1\s+(\S+)\s+(.*?)\s+\$end", header):
            self.channels[name] = key
        scale = re.search(r"\$timescale\s+([1-9]\d*)\s*([munpf]?s)\s", header)
        if not scale:
            raise UserError(f"{path} has no $timescale")
        self.tick_ns = int(scale[1]) * _NS[scale[2]]

    def _texts(self) -> Iterator[tuple[int, str]]:
        """What follows the header, in pieces of whole words, each with its first line's number."""
        with open_text(self.path) as file:
            line = 1 + file.read(len(self._header)).count("\n")
            while text := file.read(BLOCK):
                while not text[-1].isspace() and len(text) < BLOCK + 4096:
                    text += file.read(1) or "\n"
                self.done = file.buffer.tell()
                yield line, text
                line += text.count("\n")

    def blocks(self, masks: dict[str, int]) -> Iterator[Block]:
        effects = {}  # The bits that a word keeps, and those that it sets
        for key in self.channels.values():
            mask = masks.get(key, 0)
            effects["0" + key] = ~mask, mask << KNOWN
            effects["1" + key] = -1, mask << KNOWN | mask
        time, state, changed, timed = 0, 0, False, False
        pending = ""  # A word that began a comment or a vector's change
        for line, text in self._texts():
            times, states, words = [], [], iter(text.split())
            try:
                for word in words:
                    if pending:
                        if pending[0] != "$" or word == "$end":
                            pending = ""
                    elif word[0] == "#":
                        now = int(word[1:])
                        if not timed:  # A triggered capture starts below zero.
                            time, timed = min(0, now), True
                        if now > time:
                            if changed:
                                times.append(time)
                                states.append(state)
                            time, changed = now, False
                        elif now < time:
                            raise UserError("time runs backwards")
                    elif word in effects:
                        kept, given = effects[word]
                        state, changed = state & kept | given, True
                    elif word[0] in "$bBrRsS":
                        pending = "" if word in _BRACKETS else word
                    elif word[0] not in "01xXzZuUwWhHlL-":
                        raise ValueError(word)
            except (UserError, ValueError) as error:
                index = len(text.split()) - length_hint(words) - 1
                place = next(islice(re.finditer(r"\S+", text), index, None))
                line += text.count("\n", 0, place.start())
                why = error if isinstance(error, UserError) else f"cannot read {word[:40]!r}"
                raise UserError(f"{self.path}, line {line}: {why}") from None
            yield times, states
        if changed:
            yield [time], [state]
