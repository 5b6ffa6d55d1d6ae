"""Stock MicroPython images for the Pico: downloaded once, and checked against pinned hashes."""

import hashlib
import os
import sys
import urllib.request
from http.client import HTTPException
from pathlib import Path

from platformdirs import user_cache_path

from ..errors import UserError
from ..files import write_whole
from . import uf2

SITE = "https://micropython.org/resources/firmware/"
NEWEST = "1.28.0"
PINNED = {
    "1.25.0": (
        "RPI_PICO-20250415-v1.25.0.uf2",
        "e0c40eacf1afc550a6add74888c48bb981b28788a6d75a62a0e2444e997b9864",
    ),
    "1.28.0": (
        "RPI_PICO-20260406-v1.28.0.uf2",
        "00aedb8431ebea83b470ef909509f16432c5b1b43e8f6eaf015f6f9560bc8152",
    ),
}


def cache_path(version: str) -> Path:
    folder = os.environ.get("TLC594X_CACHE") or user_cache_path("tlc594x")
    return Path(folder) / PINNED[version][0]


def _is_genuine(data: bytes, version: str) -> bool:
    return hashlib.sha256(data).hexdigest() == PINNED[version][1]


def is_cached(version: str) -> bool:
    path = cache_path(version)
    return path.is_file() and _is_genuine(path.read_bytes(), version)


def _download(version: str) -> None:
    path, url = cache_path(version), SITE + PINNED[version][0]
    advice = f"Save it as {path} yourself, or give a UF2 file to --image."
    print(f"Downloading {url}", file=sys.stderr)
    try:
        with urllib.request.urlopen(url, timeout=30) as response:
            data = response.read(uf2.MAX_BYTES)
    except (OSError, HTTPException) as error:
        raise UserError(f"cannot download {url} ({error}). {advice}") from None
    if not _is_genuine(data, version):
        raise UserError(f"{url} arrived with the wrong SHA-256. {advice}")
    path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(path, data)


def load(version_or_file: str) -> uf2.Image:
    version, path = version_or_file.removeprefix("v"), Path(version_or_file)
    if version in PINNED:
        if not is_cached(version):
            _download(version)
        path = cache_path(version)
    elif not path.is_file():
        raise UserError(f"{path} is neither a UF2 file nor a known version: {', '.join(PINNED)}")
    elif path.stat().st_size > uf2.MAX_BYTES:
        raise UserError(f"{path} is too large to be a firmware image")
    return uf2.Image(path.read_bytes(), path.name)
