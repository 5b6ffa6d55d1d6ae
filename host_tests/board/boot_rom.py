"""What a BOOTSEL drive does with a UF2 file, from the RP2350 A2 boot ROM's usb_virtual_disk.c.

It takes the blocks of the "absolute" family as it takes any other. It erases a whole sector when a
transfer first touches it, and a flash chip ignores the address bits beyond its size.
"""

import struct


def copy(uf2, flash, size):
    transfer = None
    for at in range(0, len(uf2), 512):
        address, count, _, total, family = struct.unpack_from("<5I", uf2, at + 12)
        if (total, family) != transfer:
            transfer, erased = (total, family), set()
        offset = (address - 0x1000_0000) % size
        if address // 4096 not in erased:
            erased.add(address // 4096)
            sector = offset - offset % 4096
            flash[sector : sector + 4096] = b"\xff" * 4096
        for index, byte in enumerate(uf2[at + 32 : at + 32 + count], offset):
            flash[index] &= byte
