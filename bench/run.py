"""`make bench`: figures in emulated time, from stock MicroPython on the emulated Pico."""

import sys
from collections.abc import Callable
from pathlib import Path

from tlc594x_host import files
from tlc594x_host.board import bundle, images
from tlc594x_host.model import Chain
from tlc594x_host.model.rows import RowWiring
from tlc594x_host.sim.breadboard import Breadboard, Wiring
from tlc594x_host.sim.emulator.pico import EmulatedPico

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
ROWS = RowWiring(tuple(range(10, 18)))

# Each figure is an expression for the board, or a function of the emulator and its chain.
Figures = dict[str, str | Callable[[EmulatedPico, Chain], float]]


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


FRAME: Figures = {
    '`load(array("H"))` + `write(wait=False)`, us': "timed(leds, frame_step(leds))",
    "Heap that these allocate, bytes": "allocated(frame_step(leds))",
}
STREAM: Figures = FRAME | {
    "Frames a second, back to back": "frame_rate(leds)",
    "Light lost to that, ppm": light_lost,
}
CHAIN: Figures = STREAM | {
    "`leds[i] = v` with its loop, us": "per_item(leds, len(leds), 2000)",
    "`fill(v)`, us": "timed(leds, lambda: leds.fill(9))",
    "`load(list)`, us": "timed(leds, lambda values=list(leds): leds.load(values))",
    "Baseline: `neopixel[i] = (r, g, b)` with its loop, us": "neopixel_item(len(leds))",
    "Baseline: packing alone in plain Python, us": "plain_pack(len(leds))",
    "Lowest level of a ramp that `status()` checks": "lowest_checked(leds)",
    "`Pixels.load(bytes)` + `write(wait=False)`, us": "timed(leds, pixels_step(leds))",
    "Heap that those allocate, bytes": "allocated(pixels_step(leds))",
    "`Fades.update()` with every channel fading, us": "timed(leds, fades_step(leds))",
    "Heap that it allocates, bytes": "allocated(fades_step(leds))",
}
SERVO: Figures = {"`servo.angle = a`, us": "timed(leds, servo_step(leds))"}
MATRIX: Figures = FRAME | {
    "`blit()` of a GS8 `FrameBuffer`, us": "timed(leds, blit_step(leds))",
    "Pictures a second at `refresh_hz=750`, on the pins": lambda _, chain: chain.refresh_hz,
}


def boot(version: str) -> EmulatedPico:
    image = images.load(version)
    program = Path(__file__).with_name("on_board.py").read_bytes()
    on_board = {"on_board.mpy": bundle.compile_mpy(program, "on_board.py", None)}
    image.add_files(bundle.package("rp2", "armv6m") | on_board)
    pico = EmulatedPico(Breadboard(), image)
    pico.exec("from on_board import *")
    return pico


def table(pico: EmulatedPico, title: str, make: str, rows: Figures, *wirings: Wiring) -> None:
    columns = []
    for wiring in wirings:
        chain = pico.board.connect(wiring)
        pico.exec(f"leds = {make.format(wiring.chips)}")
        columns.append(
            [
                float(pico.exec(f"print({figure})"))
                if isinstance(figure, str)
                else figure(pico, chain)
                for figure in rows.values()
            ]
        )
        pico.exec("leds.deinit()")
        pico.board.remove(chain)
        if chain.breaches:
            raise SystemExit(f"the benchmark broke a datasheet rule: {chain.breaches[0]}")
    print(f"\n| {title} |", *(f"{wiring.chips} chips |" for wiring in wirings))
    print("| --- |" + " ---: |" * len(wirings))
    for label, *figures in zip(rows, *columns, strict=True):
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
    print(f"| MicroPython {version} | |\n| --- | ---: |")
    print(f"| RAM for the import and one TLC5941, bytes | {int(pico.exec('print(ram(chain))'))} |")
    for kind, arch in ((".mpy", "armv6m"), (".py", None)):
        print(f"| Soft reset to dark, from {kind} files, ms | {soft_reset(version, arch):.0f} |")
    table(pico, "TLC5941", "chain({})", CHAIN, *(Wiring("TLC5941", n, PINS) for n in (4, 40)))
    wirings = [Wiring("TLC5942", chips, PINS_5942) for chips in (4, 21, 40)]
    table(pico, "TLC5942", "chain_5942({})", STREAM, *wirings)
    table(pico, "Servo, at 50 Hz", "chain({}, 50)", SERVO, Wiring("TLC5941", 4, PINS))
    wirings = [Wiring("TLC5941", chips, PINS, ROWS) for chips in (2, 12)]
    table(pico, "Matrix of 8 rows", "matrix({})", MATRIX, *wirings)


if __name__ == "__main__":
    main(*sys.argv[1:])
