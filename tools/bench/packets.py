"""A frame of so many 8-bit channels, as each network protocol's senders split it."""

from collections.abc import Callable


def _pieces(channels: int, size: int) -> list[bytes]:
    levels = bytes(7 * channel % 256 for channel in range(channels))
    return [levels[at : at + size] for at in range(0, channels, size)]


def _ddp(channels: int, frame: int) -> list[bytes]:
    pieces, packets = _pieces(channels, 1440), []
    for index, levels in enumerate(pieces):
        push, number = index == len(pieces) - 1, (frame * len(pieces) + index) % 15 + 1
        place = (1440 * index).to_bytes(4) + len(levels).to_bytes(2)
        packets.append(bytes((0x40 | push, number, 0, 1)) + place + levels)
    return packets


def _artnet(channels: int, frame: int) -> list[bytes]:
    start = b"Art-Net\0\0\x50\0\x0e" + bytes((frame + 1, 0))
    return [
        start + universe.to_bytes(2, "little") + len(levels).to_bytes(2) + levels
        for universe, levels in enumerate(_pieces(channels, 512))
    ]


def _sacn(channels: int, frame: int) -> list[bytes]:
    def layer(body: bytes) -> bytes:
        return (0x7002 + len(body)).to_bytes(2) + body

    packets = []
    for universe, levels in enumerate(_pieces(channels, 512), 1):
        slots = layer(b"\x02\xa1\0\0\0\1" + (len(levels) + 1).to_bytes(2) + b"\0" + levels)
        options = bytes((100, 0, 0, frame, 0)) + universe.to_bytes(2)
        framing = layer(b"\0\0\0\2" + bytes(64) + options + slots)
        root = layer(b"\0\0\0\4" + bytes(range(16)) + framing)
        packets.append(b"\0\x10\0\0ASC-E1.17\0\0\0" + root)
    return packets


PACKETS: dict[str, Callable[[int, int], list[bytes]]] = {
    "DDP": _ddp,
    "ArtNet": _artnet,
    "SACN": _sacn,
}
