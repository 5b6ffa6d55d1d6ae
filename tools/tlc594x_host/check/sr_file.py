"""Reads a sigrok session: a zip archive of metadata and numbered chunks of raw samples."""

import re
import zlib
from collections.abc import Iterator
from configparser import ConfigParser, Error
from contextlib import contextmanager
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from ..errors import UserError
from .capture import BLOCK, KNOWN, MAX_BYTES, Block, Capture, rate_hz

_DAMAGE = (BadZipFile, zlib.error, EOFError, RuntimeError, Error, KeyError, ValueError)


class SrFile(Capture):
    def __init__(self, path: Path, sample_hz: float | None) -> None:
        super().__init__(path, sample_hz)
        with self._archive() as archive:
            metadata = ConfigParser(interpolation=None, strict=False)
            with archive.open("metadata") as file:
                metadata.read_string(file.read(BLOCK).decode(errors="replace"))
            device = metadata["device 1"]
            stem, self._width = device["capturefile"], int(device["unitsize"])
            if not 1 <= self._width <= 128:
                raise ValueError(f"unitsize is {self._width}")
            names = set(archive.namelist())
            count = sum(name.startswith(f"{stem}-") for name in names)
            self._chunks = [f"{stem}-{n + 1}" for n in range(count)] or [stem]
            # zipfile unpacks no more than a member's stated size.
            self.size = sum(archive.getinfo(name).file_size for name in self._chunks)
            if self.size > MAX_BYTES:
                raise UserError(f"{path} unpacks to more than the limit of {MAX_BYTES >> 20} MB")
            for bit in range(8 * self._width):
                if name := device.get(f"probe{bit + 1}"):
                    self.channels[name] = str(bit)
            if not sample_hz and not device.get("samplerate", "0").startswith("0"):
                self.sample_hz = rate_hz(device["samplerate"])
        self.tick_ns = 1e9 / self._needed_rate()

    @contextmanager
    def _archive(self) -> Iterator[ZipFile]:
        try:
            with ZipFile(self.path) as archive:
                yield archive
        except _DAMAGE as error:
            why = f"it lacks a part: {error}" if isinstance(error, KeyError) else error
            raise UserError(
                f"{self.path} is not a whole sigrok session ({why}); "
                "from Logic 2, export the raw data as CSV"
            ) from None

    def _pieces(self) -> Iterator[bytes]:
        """The raw data, in whole samples."""
        rest = b""
        with self._archive() as archive:
            for name in self._chunks:
                with archive.open(name) as file:
                    while data := file.read(BLOCK):
                        self.done += len(data)
                        data = rest + data
                        end = len(data) - len(data) % self._width
                        rest = data[end:]
                        yield data[:end]

    def blocks(self, masks: dict[str, int]) -> Iterator[Block]:
        known = sum(masks.values()) << KNOWN
        tables = [  # For each channel, its byte of a sample, and the signals that each value raises
            (int(key) // 8, bytes(mask * (value >> int(key) % 8 & 1) for value in range(256)))
            for key, mask in masks.items()
        ]
        start, last = 0, 0xFF  # No chip has eight inputs, so the first sample counts as a change.
        for data in filter(None, self._pieces()):
            # A piece is worked on as one long integer, which spares a loop over idle samples.
            count = len(data) // self._width
            merged = sum(
                int.from_bytes(data[i :: self._width].translate(t), "big") for i, t in tables
            )
            levels = merged.to_bytes(count, "big")
            flips = (merged ^ (merged >> 8 | last << 8 * (count - 1))).to_bytes(count, "big")
            places = [match.start() for match in re.finditer(rb"[^\0]", flips)]
            yield [start + i for i in places], [known | levels[i] for i in places]
            start, last = start + count, levels[-1]
