"""Reads ESP32 firmware images: a boot loader, a partition table and the application."""

from hashlib import sha256

from ...errors import UserError
from ...targets import Target

_PARTITIONS_AT = 0x8000
_APPLICATION_AT = 0x1_0000
_DIGEST_BYTES = 32


def check(data: bytes, name: str, target: Target) -> None:
    if data[:1] != b"\xe9":
        raise UserError(f"{name} is not an ESP32 firmware image (.bin)")
    if int.from_bytes(data[12:14], "little") != target.chip_id:
        raise UserError(f"{name} is not for the {target.mcu}; check --board and --target")
    if not data.startswith(b"\xaa\x50", _PARTITIONS_AT - target.flash_offset):
        raise UserError(f"{name} has no partition table; take the .bin, not the .app-bin")


def check_whole(data: bytes, name: str, target: Target) -> None:
    """A stock image ends with its application, and that with its own SHA-256."""
    application = data[_APPLICATION_AT - target.flash_offset :]
    if sha256(application[:-_DIGEST_BYTES]).digest() != application[-_DIGEST_BYTES:]:
        raise UserError(f"{name} is cut short or damaged")
