"""Finds the chain's length from the bits between latches."""

from collections import Counter

from ..targets import MAX_CHIPS
from .recording import Recording

_PAD_BITS = 32  # What a driver may send beyond the chain's length
_GS_BITS, _DC_BITS, _TLC5942_DC_BITS = 192, 96, 112
_CLOCKS = {"xlat": "sclk", "xgslat": "gssclk", "xdclat": "dcsclk"}


def _packets(recording: Recording) -> Counter[tuple[int, int]]:
    """How often each packet was latched, by its bits and the bits that one chip takes."""
    packets: Counter[tuple[int, int]] = Counter()
    first: dict[str, tuple[int, int]] = {}
    bits = dict.fromkeys(_CLOCKS.values(), 0)
    mode, blank = recording.mask("mode"), recording.mask("blank")
    watched, before = ~recording.mask("gsclk", "sin", "gssin", "dcsin"), 0
    for _, states in recording.blocks("Counting chips"):
        for state in states:
            if not (state ^ before) & watched:
                continue
            for signal, level in recording.change(before, state)[1]:
                if signal == "mode":
                    bits["sclk"] = 0
                elif level and signal in bits:
                    # With BLANK low GSSCLK is the PWM clock, so its count tells nothing.
                    bits[signal] = bits[signal] + 1 if signal != "gssclk" or state & blank else 0
                elif level and signal in _CLOCKS and bits[clock := _CLOCKS[signal]]:
                    each = _DC_BITS if state & mode else _GS_BITS
                    packet = bits[clock], _TLC5942_DC_BITS if signal == "xdclat" else each
                    bits[clock] = 0
                    if first.setdefault(signal, packet) is not packet:
                        packets[packet] += 1
            before = state
    # The capture may have missed a first packet's start: it counts unless a later one is longer.
    longest = max((count // each for count, each in packets), default=0)
    packets.update(packet for packet in first.values() if packet[0] // packet[1] >= max(longest, 1))
    return packets


def find_chips(recording: Recording) -> tuple[int, str]:
    """The length, and a line that says how it was found. Where it cannot be told, it is 1."""
    packets = _packets(recording)
    votes: Counter[int] = Counter()
    for (bits, each), count in packets.items():
        if 1 <= bits // each <= MAX_CHIPS and bits % each <= _PAD_BITS:
            votes[bits // each] += count
    (chips, most), (_, second), *_ = [*votes.most_common(2), (1, 0), (1, 0)]
    sizes = ", ".join(map(str, sorted({bits for (bits, _), _ in packets.most_common(4)})))
    if most > second and 2 * most >= packets.total():
        noun = "chips" if chips > 1 else "chip"
        return chips, f"Found {chips} {noun}, from packets of {sizes} bits."
    source = f"packets of {sizes} bits" if sizes else "this capture"
    return 1, f"Cannot tell the chain's length from {source}: give --chips. Judging it as 1 chip."
