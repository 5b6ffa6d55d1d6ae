"""Stock MicroPython images: downloaded once, and checked each time they are used."""

import hashlib
import os
import sys
from pathlib import Path

from platformdirs import user_cache_path

from ...errors import UserError
from ...files import write_whole
from ...targets import TARGETS, Target
from . import esp, uf2
from .download import download

SITE = "https://micropython.org/resources/firmware/"
DEFAULT = "1.28.0"  # The newest on which the driver has run
_DATES = {"1.25.0": "20250415", "1.28.0": "20260406", "1.29.0": "20260824"}
_PICO = TARGETS["pico"]


def _cache() -> Path:
    return Path(os.environ.get("TLC594X_CACHE") or user_cache_path("tlc594x"))


def cache_path(version: str, target: Target = _PICO) -> Path:
    suffix = "uf2" if target.platform == "rp2" else "bin"
    return _cache() / f"{target.image}-{_DATES[version]}-v{version}.{suffix}"


def _check(data: bytes, version: str, target: Target) -> None:
    name = cache_path(version, target).name
    if pinned := target.sha256.get(version):
        if hashlib.sha256(data).hexdigest() != pinned:
            raise UserError(f"{name} arrived with the wrong SHA-256")
        return
    if target.platform == "rp2":
        image = uf2.Image(data, name)
        image.check_chip(target.mcu)
        data = image.firmware()
    else:
        esp.check(data, name, target)
        esp.check_whole(data, name, target)
    if target.machine.encode() not in data:
        raise UserError(f"{name} was built for another board than {target.image}")
    if f"MicroPython v{version} on ".encode() not in data:
        raise UserError(f"{name} does not hold MicroPython {version}")


def is_cached(version: str, target: Target = _PICO) -> bool:
    try:
        _check(cache_path(version, target).read_bytes(), version, target)
    except (FileNotFoundError, UserError):
        return False
    return True


def _fetch(version: str, target: Target) -> Path:
    path = cache_path(version, target)
    if not is_cached(version, target):
        try:
            data = download(SITE + path.name, uf2.MAX_BYTES)
            _check(data, version, target)
        except UserError as error:
            raise UserError(
                f"{error}. Save it as {path} yourself, or give an image file to --image."
            ) from None
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, data)
    if version not in target.sha256:
        print(
            f"No hash is pinned for {path.name}. Checked inside it: the chip ({target.mcu}), "
            f"the board ({target.image}) and the version ({version}).",
            file=sys.stderr,
        )
    return path


def find(version_or_file: str, target: Target = _PICO) -> Path:
    """The user's own image, or the stock one of that version, downloaded if need be."""
    version, path = version_or_file.removeprefix("v"), Path(version_or_file)
    if version in _DATES:
        return _fetch(version, target)
    if not path.is_file():
        raise UserError(f"{path} is neither an image file nor a known version: {', '.join(_DATES)}")
    if path.stat().st_size > uf2.MAX_BYTES:
        raise UserError(f"{path} is too large to be a firmware image")
    return path


def load(version_or_file: str, target: Target = _PICO) -> uf2.Image:
    path = find(version_or_file, target)
    return uf2.Image(path.read_bytes(), path.name)


def keep(data: bytes, name: str) -> Path:
    """Put a UF2 of our own making into the cache, where it replaces no other."""
    path = _cache() / f"{name}-{hashlib.sha256(data).hexdigest()[:8]}.uf2"
    path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(path, data)
    return path
