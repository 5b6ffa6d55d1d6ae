"""`make bench`: figures in emulated time, from stock MicroPython on the emulated Pico."""

import sys
from pathlib import Path

from tlc594x_host import bundle, files, images
from tlc594x_host.emulator import EmulatedPico
from tlc594x_host.model import Chain
from tlc594x_host.sim.breadboard import Breadboard, Wiring

PINS = {"sclk": 2, "sin": 3, "sout": 4, "gsclk": 6, "blank": 7, "xlat": 8, "mode": 9}
PINS_5942 = {
    "dcsclk": 2,
    "dcsin": 3,
    "gssclk": 6,
    "blank": 7,
    "xgslat": 8,
    "xdclat": 9,
    "gssin": 10,
}
FRAME = {
    '`load(array("H"))` + `write(wait=False)`, us': "timed(leds, frame_step(leds))",
    "Heap that these allocate, bytes": "allocated(frame_step(leds))",
    "Frames a second, back to back": "frame_rate(leds)",
}
CHAIN = FRAME | {
    "`leds[i] = v` with its loop, us": "per_item(leds, len(leds), 2000)",
    "Lowest level that `status()` checks, in steps of 4096 / channels": "lowest_checked(leds)",
    "Baseline: packing alone in plain Python, us": "plain_pack(len(leds))",
    "Baseline: `neopixel[i] = (r, g, b)` with its loop, us": "neopixel_item(len(leds))",
}


def boot(version: str) -> EmulatedPico:
    image = images.load(version)
    program = Path(__file__).with_name("on_board.py").read_bytes()
    on_board = {"on_board.mpy": bundle.compile_mpy(program, "on_board.py", None)}
    image.add_files(bundle.package("rp2", "armv6m") | on_board)
    pico = EmulatedPico(Breadboard(), image)
    pico.exec("from on_board import *")
    return pico


def light_lost(pico: EmulatedPico, chain: Chain) -> float:
    """How much dimmer a full channel is while frames are written, in parts per million."""
    pico.exec("leds.fill(4095); leds.write()")
    duty = []
    for activity in ("pass", "for _ in range(3): leds.write()"):
        pico.sleep(1e6)
        chain.cycles.clear()
        pico.exec(activity)
        pico.sleep(3e6)
        first, *rest = chain.cycles
        duty.append(sum(cycle.light[0] for cycle in rest) / (rest[-1].end_ns - first.end_ns))
    return abs(1 - duty[1] / duty[0]) * 1e6


def table(
    pico: EmulatedPico,
    part: str,
    pins: dict[str, int],
    make: str,
    rows: dict[str, str],
    lengths: tuple[int, ...],
) -> None:
    columns = []
    for chips in lengths:
        chain = pico.board.connect(Wiring(part, chips, pins))
        pico.exec(f"leds = {make}({chips})")
        columns.append([float(pico.exec(f"print({figure})")) for figure in rows.values()])
        columns[-1].append(light_lost(pico, chain))
        pico.exec("leds.deinit()")
        pico.board.remove(chain)
        if chain.breaches:
            raise SystemExit(f"the benchmark broke a datasheet rule: {chain.breaches[0]}")
    print(f"\n| {part} |", *(f"{chips} chips |" for chips in lengths))
    print("| --- |" + " ---: |" * len(lengths))
    for label, *figures in zip(
        [*rows, "Light lost to writing back to back, ppm"], *columns, strict=True
    ):
        print(f"| {label} |", *(f"{figure:.0f} |" for figure in figures), flush=True)


def soft_reset(version: str, arch: str | None) -> float:
    """Milliseconds for which a soft reset leaves BLANK low, with what `deploy` installs."""
    image = images.load(version)
    image.add_files(bundle.fresh("rp2", arch, (files.BOARDS / "pico.py").read_bytes()))
    board = Breadboard()
    chain = board.connect(Wiring("TLC5941", 2, PINS))
    EmulatedPico(board, image).soft_reset()
    return max(cycle.end_ns - cycle.start_ns for cycle in chain.cycles) / 1e6


def main(version: str = images.NEWEST) -> None:
    pico = boot(version)
    print(f"MicroPython {version}, emulated RP2040 at 125 MHz, SPI at 24 MHz\n")
    print(f"RAM for the import and one TLC5941: {int(pico.exec('print(ram(chain))'))} bytes")
    for kind, arch in ((".mpy", "armv6m"), (".py", None)):
        print(f"Soft reset to dark, from {kind} files: {soft_reset(version, arch):.0f} ms")
    table(pico, "TLC5941", PINS, "chain", CHAIN, (4, 40))
    table(pico, "TLC5942", PINS_5942, "chain_5942", FRAME, (4, 21, 40))


if __name__ == "__main__":
    main(*sys.argv[1:])
