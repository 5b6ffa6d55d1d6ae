"""Reads ESP32 firmware images: a boot loader, a partition table and the application."""

from hashlib import sha256

from ..errors import UserError

# Where the boot loader lives, and the chip's id in an image's header
_CHIPS = {
    "ESP32": (0x1000, 0),
    "ESP32S2": (0x1000, 2),
    "ESP32S3": (0, 9),
    "ESP32C3": (0, 5),
    "ESP32C6": (0, 13),
}
_PARTITIONS_AT = 0x8000
_APPLICATION_AT = 0x1_0000
_DIGEST_BYTES = 32


def offset(mcu: str) -> int:
    """Where in flash an image starts."""
    return _CHIPS[mcu][0]


def check(data: bytes, name: str, mcu: str) -> None:
    start, chip_id = _CHIPS[mcu]
    if data[:1] != b"\xe9":
        raise UserError(f"{name} is not an ESP32 firmware image (.bin)")
    if int.from_bytes(data[12:14], "little") != chip_id:
        raise UserError(f"{name} is not for the {mcu}; check --board and --target")
    if not data.startswith(b"\xaa\x50", _PARTITIONS_AT - start):
        raise UserError(f"{name} has no partition table; take the .bin, not the .app-bin")


def check_whole(data: bytes, name: str, mcu: str) -> None:
    """A stock image ends with its application, and that with its own SHA-256."""
    application = data[_APPLICATION_AT - offset(mcu) :]
    if sha256(application[:-_DIGEST_BYTES]).digest() != application[-_DIGEST_BYTES:]:
        raise UserError(f"{name} is cut short or damaged")
