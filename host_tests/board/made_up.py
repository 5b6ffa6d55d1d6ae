"""Firmware images that hold just what the tools read."""

import struct

from esptool.bin_image import ESP32FirmwareImage, ImageSegment
from littlefs import LittleFS, UserContext

from tlc594x_host.board.images import stock, uf2

RP2040, RP2350, RISC_V, ABSOLUTE = 0xE48BFF56, 0xE48BFF59, 0xE48BFF5A, 0xE48BFF57
FILE_SYSTEM = range(0x1001_0000, 0x1009_0000)  # The driver fits as source.


def block(address, number, total, family, data):
    header = struct.pack("<8I", 0x0A324655, 0x9E5D5157, 0x2000, address, 256, number, total, family)
    return header + data.ljust(476, b"\0") + struct.pack("<I", 0x0AB16F30)


def made_up_firmware(family=RP2040, banner=b"MicroPython v1.26.1", mpy=None, area=FILE_SYSTEM):
    """Just what `flash` reads: the file system's record, sys.implementation and the banner."""
    data = struct.pack("<3I", 0x7188EBF2, 0x1000_000C, 0x1000_0010) + struct.pack("<I", 0x1000_0010)
    data += struct.pack("<2H3I", 7, 0, 0x1000_0020, area.start, len(area))
    data += b"MicroPython\0"
    if mpy != 0:
        mpy = mpy or {RP2040: 4870, RP2350: 7942, RISC_V: 12038}[family]
        version = uf2.FLASH + len(data)
        data += struct.pack("<5I", 0, 4, *(2 * number + 1 for number in (1, 26, 1)))
        data += struct.pack("<3I", version, 0, 2 * mpy + 1)
    lead = block(0x10FFFF00, 0, 2, ABSOLUTE, b"\xef" * 256) if family == RP2350 else b""
    return lead + block(uf2.FLASH, 0, 1, family, data + banner)


def made_up_esp32(offset, chip_id, text):
    """Laid out as by MicroPython's makeimg.py, from parts that esptool wrote."""

    def part(data):
        image = ESP32FirmwareImage()
        image.ROM_LOADER = type("Rom", (image.ROM_LOADER,), {"IMAGE_CHIP_ID": chip_id})
        image.segments = [ImageSegment(0x3FFB_0000, data)]
        image.segments[0].name = ".dram0.data"
        return image.save(None)

    head = part(b"boot").ljust(0x8000 - offset, b"\xff") + b"\xaa\x50".ljust(0x8000, b"\xff")
    return head + part(text)


def file_system(path):
    pages = stock.load(str(path)).pages
    disk = UserContext(buffer=bytearray(b"".join(pages[at] for at in FILE_SYSTEM[::256])))
    return LittleFS(disk, block_size=4096, block_count=len(FILE_SYSTEM) // 4096)
