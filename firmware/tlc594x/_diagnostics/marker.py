"""What both families' diagnostics share: the marker that measures a chain, and the status flags."""

if False:
    from .._core.link import Link
    from .report import Status

# Sent through the chain, it shows the length and the alignment of what comes back.
MARKER = b"\xb1\x4e\xd2\x2b"
LONGEST = 257  # Chips to look for


def shifted(data: "bytes | bytearray", bits: int) -> bytes:
    """`data` with its bits moved later, and as many lost at the end."""
    return (int.from_bytes(data, "big") >> bits).to_bytes(len(data), "big")


def marker_end(data: "bytes | bytearray") -> int:
    """How many bits of `data` it took for the marker to come out; 0 if it did not."""
    ends = [(shifted(data, bits).rfind(MARKER), bits) for bits in range(8)]
    return max(8 * (at + len(MARKER)) - bits if at >= 0 else 0 for at, bits in ends)


def link_fault(link: "Link", bits: int, wires: str) -> str:
    """What is wrong if the grayscale registers measure `bits`, give or take one; "" if nothing."""
    if not bits:
        return "No data comes back. Check %s, the links between the chips, and their power." % wires
    found = (bits + 1) // 192
    if abs(bits - 192 * found) > 1:
        return (
            "Data comes back misaligned, after %d bits. Check the clock for noise or ringing, "
            "or slow it down." % bits
        )
    if found != link.chips:
        return "The chain has %d chips, not %d. Check chips= and the links." % (found, link.chips)
    return ""


def read_flags(
    link: "Link",
    packets: "bytes | bytearray",
    least: int,
    into: "Status",
    shuts_down: bool = False,
) -> None:
    """Decode aligned status packets. Only a channel lit at level `least` or more is judged."""
    gs, dc, bits = link.payload, link.dc_packet, link.dc_bits
    for chip in range(link.chips):
        place = link.chips - 1 - chip
        flags = int.from_bytes(packets[24 * place : 24 * place + 2], "big")
        hot = packets[24 * place + 2] >> 7
        if hot:
            into.overheated.append(chip)
        if link.engine.dark or (hot and shuts_down):
            continue
        # The packets hold what is on display; the frame may have been changed since.
        levels = int.from_bytes(bytes(gs[24 * place : 24 * place + 24]), "big")
        currents = int.from_bytes(dc[1 + 2 * bits * place : 1 + 2 * bits * (place + 1)], "big")
        for out in range(16):
            level = min((levels >> (12 * out)) & 4095, link.engine.clocks)  # BLANK ends any.
            current = (currents >> (bits * out)) & ((1 << bits) - 1)
            if level >= least and current:
                into.checked.append(16 * chip + out)
                if flags >> out & 1:
                    into.open_leds.append(16 * chip + out)
