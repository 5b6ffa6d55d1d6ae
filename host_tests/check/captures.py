"""Another driver's edges, as a logic analyser records them."""

from itertools import groupby

from rig import pattern

SIGNALS = ["gsclk", "blank", "xlat", "sclk", "sin"]
NAMES = "--map", "GSCLK=D0,blank=D1,XLAT=D2", "--map", "SCLK=D3,SIN=Data in"
FRAMES = [pattern(16, seed) for seed in range(2)]


def other_driver(xlat_ns=500, lead_in=0, frames=FRAMES, clocks=100, pad=0):
    """Edges as the Arduino library makes them: no pad byte, and no MODE on the analyser."""
    edges, now = [], 1000

    def pulse(signal, ns=200):
        nonlocal now
        edges.extend([(now, signal, 1), (now + ns, signal, 0)])
        now += ns + 200

    for number, frame in enumerate([frames[0], *frames] if lead_in else frames):
        bits = "0" * pad + "".join(f"{value:012b}" for value in reversed(frame))
        for bit in bits[-lead_in if number == 0 else 0 :]:
            edges.append((now - 100, "sin", int(bit)))
            pulse("sclk")
        now = (number + 1) * 500_000
        edges.append((now - 100, "blank", 1))
        pulse("xlat", xlat_ns)
        edges.append((now - 100, "blank", 0))
        for _ in range(clocks):
            pulse("gsclk")
    return [*edges, (now, "blank", 1)]


def pulseview(edges, mhz):
    """Sample the edges, and write them with a tick of 100 ps."""
    names = ["D0", "D1", "D2", "D3", "Data in"]
    text = "$date Sun Mar  1 12:00:00 2026 $end\n$version libsigrok 0.5.2 $end\n$comment\n"
    text += f"  Acquisition with 5/8 channels at {mhz} MHz\n$end\n$timescale 100 ps $end\n"
    text += "$scope module libsigrok $end\n"
    text += "".join(f"$var wire 1 {chr(33 + i)} {name} $end\n" for i, name in enumerate(names))
    text += '$upscope $end\n$enddefinitions $end\n#0 0! 1" 0# 0$ 0%\n'
    for sample, group in groupby(sorted(edges), lambda edge: -(-edge[0] * mhz // 1000)):
        changes = (f"{level}{chr(33 + SIGNALS.index(signal))}" for _, signal, level in group)
        text += f"#{round(sample * 1e4 / mhz)} {' '.join(changes)}\n"
    return text


def printed_frames(out):
    return [
        list(map(int, line.split()))
        for line in out.splitlines()
        if line.split()[0].isdigit() and "x" not in line
    ]


GOOD = pulseview(other_driver(), 24)
