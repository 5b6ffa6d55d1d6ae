"""Reads RP2 firmware images in the UF2 format, and adds a file system to them."""

import re
import struct
from collections.abc import Iterator, Mapping

from ...errors import UserError, largest

FLASH = 0x1000_0000
SECTOR = 4096
MAX_BYTES = 64 << 20
_PAGE = 256
_BLOCK = struct.Struct("<8I476sI")
_MAGIC = (0x0A32_4655, 0x9E5D_5157, 0x0AB1_6F30)
_HAS_FAMILY = 0x2000
_FAMILIES = {
    0xE48B_FF56: ("RP2040", "armv6m"),
    0xE48B_FF59: ("RP2350", "armv7emsp"),
    0xE48B_FF5A: ("RP2350", "rv32imc"),
}

# The Pico SDK's "binary info": a header near the start of flash points to a list of records.
_INFO_MARK = struct.pack("<I", 0x7188_EBF2)
_BLOCK_DEVICE = 7


def release_in(firmware: bytes) -> tuple[int, ...] | None:
    """The MicroPython version in the banner of any port's firmware."""
    banner = re.search(rb"MicroPython v(\d+)\.(\d+)\.(\d+)", firmware)
    return tuple(map(int, banner.groups())) if banner else None


def frozen_in(firmware: bytes) -> set[str]:
    """The modules and packages in the list of files that any port's firmware has frozen."""
    lists = re.findall(rb"(?:[\w/]+\.py\0)*_boot\.py\0(?:[\w/]+\.py\0)*", firmware)
    names = max(lists, key=len, default=b"")  # That name also stands alone, among other strings.
    return set(re.findall(r"(?:^|\0)(\w+)", names.decode()))


class Image:
    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        self.pages: dict[int, bytes] = {}
        self._foreign = b""  # RP2350 images lead with a block of another family, for an erratum.
        blocks = [] if len(data) % _BLOCK.size else list(_BLOCK.iter_unpack(data))
        if not blocks or any((b[0], b[1], b[9]) != _MAGIC for b in blocks):
            raise UserError(f"{name} is not a whole UF2 file")
        for block in blocks:
            address, size, _, total, family, payload = block[3:9]
            if family in _FAMILIES and size == _PAGE:
                self._family, self._total = family, total
                self.pages[address] = payload[:size]
            else:
                self._foreign += _BLOCK.pack(*block)
        if FLASH not in self.pages:
            raise UserError(f"{name} is not firmware for an RP2040 or RP2350")
        if len(self.pages) != self._total:
            raise UserError(f"{name} is cut short: {len(self.pages)} of {self._total} blocks")
        self.mcu, self.arch = _FAMILIES[self._family]

    def _read(self, address: int, count: int) -> bytes:
        first = address - address % _PAGE
        pages = range(first, address + count, _PAGE)
        data = b"".join(self.pages.get(page, b"\xff" * _PAGE) for page in pages)
        return data[address - first :][:count]

    def _find(self, wanted: bytes) -> Iterator[int]:
        """The addresses of `wanted` among the whole words of flash."""
        for page in self.pages:
            data = self._read(page, _PAGE + len(wanted) - 1)
            if wanted in data:
                yield from (page + at for at in range(0, _PAGE, 4) if data.startswith(wanted, at))

    def check_chip(self, mcu: str) -> None:
        if self.mcu != mcu:
            raise UserError(f"{self.name} is for the {self.mcu}, not the {mcu}")

    def firmware(self) -> bytes:
        return b"".join(page for _, page in sorted(self.pages.items()))

    def version(self) -> tuple[int, ...]:
        version = release_in(self.firmware())
        if not version:
            raise UserError(f"{self.name} is not a release of MicroPython")
        return version

    def mpy(self) -> int:
        """The image's sys.implementation._mpy, or 0 if it does not show.

        That tuple holds name, version, _machine and _mpy; `version` points to a tuple, whose items
        follow a type and a length. A small integer n is stored as 2n + 1.
        """
        numbers = struct.pack("<3I", *(2 * number + 1 for number in self.version()))
        for items in self._find(numbers):
            for pointer in self._find(struct.pack("<I", items - 8)):
                word = int.from_bytes(self._read(pointer + 8, 4), "little")
                if word & 1:
                    return word >> 1
        return 0

    def file_system(self) -> range:
        """The flash addresses that this build of MicroPython keeps its files in."""
        header = self._read(FLASH, 2 * SECTOR).find(_INFO_MARK)
        if header >= 0:
            start, end = struct.unpack("<2I", self._read(FLASH + header + 4, 8))
            for at in range(start, min(end, start + SECTOR), 4):
                record = self._read(int.from_bytes(self._read(at, 4), "little"), 16)
                kind, _, label, address, size = struct.unpack("<2H3I", record)
                if kind == _BLOCK_DEVICE and self._read(label, 12) == b"MicroPython\0":
                    return range(address, address + size)
        raise UserError(f"{self.name} is not MicroPython: it declares no file system")

    def add_files(self, contents: Mapping[str, bytes]) -> None:
        """Replace the whole file system: littlefs could mistake leftovers for newer blocks."""
        try:
            from littlefs import LittleFS, LittleFSError
        except ImportError:
            raise UserError(
                "a Pico's image needs littlefs-python, which has no build for this Python. Install "
                "the tools with `uv tool install --python 3.14 .` in their checkout or, if you "
                "have a C compiler, run `pip install littlefs-python`"
            ) from None
        area = self.file_system()
        fs = LittleFS(
            block_size=SECTOR,
            block_count=len(area) // SECTOR,
            prog_size=_PAGE,
            disk_version=0x2_0000,  # The oldest, which every MicroPython mounts
        )
        for path, data in contents.items():
            folder, _, name = path.rpartition("/")
            try:
                if folder:
                    fs.makedirs(folder, exist_ok=True)
                if name:
                    with fs.open(path, "wb") as file:
                        file.write(data)
            except LittleFSError:
                sizes = {each: len(data) for each, data in contents.items()}
                raise UserError(
                    f"{path} does not fit into the board's {len(area) // 1024} KB for files. "
                    f"The largest files are {largest(sizes)}"
                ) from None
        disk = bytes(fs.context.buffer)
        # The RP2040's boot ROM mishandles a partly filled sector anywhere but at the end.
        for sector in {page - page % SECTOR for page in self.pages}:
            for page in range(sector, sector + SECTOR, _PAGE):
                self.pages.setdefault(page, b"\xff" * _PAGE)
        for at in range(0, len(disk), _PAGE):
            self.pages[area.start + at] = disk[at : at + _PAGE]

    def spare_files(self) -> None:
        """Drop every block in or beyond the file area, so that the board's files stay as they are.

        An RP2350's leading block goes too. The A2 boot ROM erases its sector, and on a flash of
        under 16 MB that address wraps round to the file system's last block.
        """
        start = self.file_system().start
        self.pages = {address: page for address, page in self.pages.items() if address < start}
        self._foreign = b""

    def skip_start_up_files(self) -> None:
        """Make a MicroPython that runs neither boot.py nor main.py, and leaves the files alone."""
        self.spare_files()
        firmware = self.firmware()
        # The linker keeps "boot.py" as the end of "_boot.py", so that frozen file is renamed too.
        for name in b"boot", b"main":
            if name + b".py\0" not in firmware:
                raise UserError(f"{self.name} does not show where it starts {name.decode()}.py")
            firmware = firmware.replace(name + b".py\0", name + b".no\0")
        self.pages = {
            address: firmware[number * _PAGE : (number + 1) * _PAGE]
            for number, address in enumerate(sorted(self.pages))
        }

    def __bytes__(self) -> bytes:
        start, total = (*_MAGIC[:2], _HAS_FAMILY), len(self.pages)
        return self._foreign + b"".join(
            _BLOCK.pack(*start, address, _PAGE, number, total, self._family, data, _MAGIC[2])
            for number, (address, data) in enumerate(sorted(self.pages.items()))
        )
