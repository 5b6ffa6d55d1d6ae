"""Stock MicroPython images: downloaded once, and checked each time they are used."""

import hashlib
import os
import sys
from pathlib import Path

from platformdirs import user_cache_path

from ..errors import UserError
from ..files import write_whole
from ..targets import TARGETS, Target
from . import esp_image, uf2
from .download import download

SITE = "https://micropython.org/resources/firmware/"
NEWEST = "1.28.0"
_DATES = {"1.25.0": "20250415", "1.28.0": "20260406"}
_PICO = TARGETS["pico"]
PINNED = {  # The SHA-256 of the Pico's images
    "1.25.0": "e0c40eacf1afc550a6add74888c48bb981b28788a6d75a62a0e2444e997b9864",
    "1.28.0": "00aedb8431ebea83b470ef909509f16432c5b1b43e8f6eaf015f6f9560bc8152",
}
# From each build's sys.implementation._machine. Releases spell an ESP32's series two ways.
_MACHINES = {
    "RPI_PICO": "Raspberry Pi Pico with RP2040",
    "RPI_PICO_W": "Raspberry Pi Pico W with RP2040",
    "RPI_PICO2": "Raspberry Pi Pico2 with RP2350",
    "RPI_PICO2_W": "Raspberry Pi Pico 2 W with RP2350",
    "ESP32_GENERIC": "Generic ESP32 module with ESP32",
    "ESP32_GENERIC_S2": "Generic ESP32S2 module with ESP32",
    "ESP32_GENERIC_S3": "Generic ESP32S3 module with ESP32",
    "ESP32_GENERIC_C3": "ESP32C3 module with ESP32",
    "ESP32_GENERIC_C6": "ESP32C6 module with ESP32",
}


def cache_path(version: str, target: Target = _PICO) -> Path:
    folder = os.environ.get("TLC594X_CACHE") or user_cache_path("tlc594x")
    suffix = "uf2" if target.platform == "rp2" else "bin"
    return Path(folder) / f"{target.download}-{_DATES[version]}-v{version}.{suffix}"


def _pinned(version: str, target: Target) -> str | None:
    return PINNED.get(version) if target == _PICO else None


def _check(data: bytes, version: str, target: Target) -> None:
    name = cache_path(version, target).name
    if pinned := _pinned(version, target):
        if hashlib.sha256(data).hexdigest() != pinned:
            raise UserError(f"{name} arrived with the wrong SHA-256")
        return
    if target.platform == "rp2":
        image = uf2.Image(data, name)
        image.check_chip(target.mcu)
        data = image.firmware()
    else:
        esp_image.check(data, name, target.mcu)
        esp_image.check_whole(data, name, target.mcu)
    if _MACHINES[target.download].encode() not in data:
        raise UserError(f"{name} was built for another board than {target.download}")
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
    if not _pinned(version, target):
        print(
            f"No hash is pinned for {path.name}. Checked inside it: the chip ({target.mcu}), "
            f"the board ({target.download}) and the version ({version}).",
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
