"""`tlc594x init`: writes a board file with safe pins, and prints how to wire it."""

import argparse
import sys
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from tlc594x import electrical

from .. import board_file, targets
from ..errors import UserError
from ..options import MAX_CHIPS, check_chips

_Signals = dict[str, int | None]  # GPIOs by datasheet name: first the SPI's clock, MOSI and MISO
_ONE_PORT = "SCLK", "SIN", "SOUT", "GSCLK", "BLANK", "XLAT", "MODE"
_TWO_PORTS = "DCSCLK", "DCSIN", "DCSOUT", "GSSCLK", "BLANK", "XGSLAT", "XDCLAT", "GSSIN", "GSSOUT"

_BOARD_FILE = '''\
{target_line}
"""{chips} x {chip}. {bus}."""

from machine import SPI, Pin

from tlc594x import {chip}, calibration

spi = SPI({spi}, baudrate=10_000_000, {spi_pins})
dc = calibration.load({chip})  # None, for full current, until you deploy a calibration
{remark}leds = {chip}(
    spi, {pins}, chips={chips}, dot_correction=dc
)
'''
_VPRG = """\
# `mode` is the GPIO on VPRG. If VPRG is soldered to ground, as for the Arduino library, give
# mode=None, leave out dot_correction, and tie DCPRG to ground: the chips then use their EEPROM.
"""


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--target", type=str.lower, choices=targets.TARGETS, help="the controller")
    parser.add_argument("--chip", type=str.upper, choices=electrical.CHIPS)
    parser.add_argument("--chips", type=int, help="how many are in the chain")
    parser.add_argument(
        "--output",
        type=Path,
        default=Path(board_file.NAME),
        metavar="FILE",
        help="default: board.py",
    )


def _signals(target: str, chip: str) -> _Signals:
    pins = targets.TARGETS[target].pins
    if chip != "TLC5942":
        return dict(zip(_ONE_PORT, pins.bus + pins.control, strict=True))
    signals: _Signals = dict(zip(_TWO_PORTS, pins.bus + pins.control + pins.stream, strict=True))
    if signals["DCSOUT"] == signals["GSSOUT"]:  # A C3 is a pin short, and GSSOUT tells more.
        signals["DCSOUT"] = None
    return signals


def _gpio(mcu: str, number: int | None) -> str:
    if number is None:
        return "open"
    return f"GP{number}" if mcu.startswith("RP2") else f"GPIO{number}"


def _board_file(target: str, chip: str, chips: int) -> str:
    mcu = targets.TARGETS[target].mcu
    signals = list(_signals(target, chip).items())
    bus, others = signals[:3], signals[3:]
    roles = zip(("sck", "mosi", "miso"), (pin for _, pin in bus), strict=True)
    return _BOARD_FILE.format(
        target_line=board_file.target_line(target),
        chip=chip,
        chips=chips,
        bus=", ".join(f"{name} is {_gpio(mcu, pin)}" for name, pin in bus),
        spi=targets.TARGETS[target].pins.spi,
        spi_pins=", ".join(f"{role}=Pin({pin})" for role, pin in roles if pin is not None),
        remark=_VPRG if chip == "TLC5940" else "",
        pins=", ".join(f"{name.lower()}={pin}" for name, pin in others),
    )


def _wiring_table(target: str, chip: str, chips: int) -> str:
    mcu = targets.TARGETS[target].mcu
    rows = [(chip, target, "")]
    for name, pin in _signals(target, chip).items():
        note = ""
        if name == "BLANK":
            note = "and a 10 k pull-up to VCC, or the LEDs light at power-up"
        elif name.endswith("SIN") and chips > 1:
            note = f"first chip only; each {name.removesuffix('IN')}OUT goes to the next {name}"
        elif name.endswith("SOUT"):
            note = "last chip only; " if chips > 1 else ""
            note += "no safe pin is left for it" if pin is None else "optional, for self_test()"
        rows.append(
            ("VPRG" if (chip, name) == ("TLC5940", "MODE") else name, _gpio(mcu, pin), note)
        )
    if chip != "TLC5942":
        rows.append(("DCPRG" if chip == "TLC5940" else "TEST", "3V3", ""))
    ohms = 2400 if chip == "TLC5942" else 2000
    current = electrical.current_ma(chip, ohms)
    rows += [
        ("VCC", "3V3", "not 5 V; 100 nF to GND at each chip"),
        ("GND", "GND", "and the LED supply's ground"),
        ("IREF", "", f"{ohms / 1000:g} k to GND at each chip, for {current:.1f} mA an output"),
        ("OUT0-15", "", "the LEDs' cathodes; their anodes go to the LED supply"),
    ]
    return "\n".join(f"  {pin:10}{to:9}{note}".rstrip() for pin, to, note in rows)


def _next_commands(path: Path) -> str:
    board = f' --board "{path}"' if " " in str(path) else f" --board {path}"
    if path == Path(board_file.NAME):
        board = ""
    return (
        f"  tlc594x sim chase{board}            # try it with no hardware\n"
        f"  tlc594x flash{board} --main chase   # a new board; this erases it\n"
        f"  tlc594x deploy{board} --main chase  # or one that runs MicroPython"
    )


def _ask(question: str) -> str:
    try:
        return input(question).strip()
    except EOFError:
        raise UserError("no answer; nothing was written") from None


def _ask_name(what: str, names: Collection[str]) -> str:
    while True:
        answer = _ask(f"Which {what} ({', '.join(names)})? ")
        if name := targets.spelt(answer, names):
            return name
        print(f"{answer!r} is not one of those.")


def _ask_count() -> int:
    while True:
        answer = _ask("How many chips are in the chain? ")
        with suppress(ValueError):
            if 1 <= int(answer) <= MAX_CHIPS:
                return int(answer)
        print(f"Give a number from 1 to {MAX_CHIPS}.")


def run(args: argparse.Namespace) -> int:
    path: Path = args.output
    if path.exists() or path.is_symlink():
        raise UserError(f"{path} exists, and is left as it is; name a new file with --output")
    if not path.parent.is_dir():
        raise UserError(f"there is no folder {path.parent} for --output")
    if args.chips is not None:
        check_chips(args.chips)
    missing = [f"--{name}" for name in ("target", "chip", "chips") if vars(args)[name] is None]
    if missing and not (sys.stdin and sys.stdin.isatty()):
        raise UserError(
            f"give {', '.join(missing)}: there is no terminal to ask at. "
            "For example: tlc594x init --target pico_w --chip TLC5940 --chips 5"
        )
    target = args.target or _ask_name("controller", targets.TARGETS)
    chip = args.chip or _ask_name("chip", electrical.CHIPS)
    chips = args.chips or _ask_count()
    with path.open("x", encoding="utf-8", newline="\n") as file:
        file.write(_board_file(target, chip, chips))
    print(f"Wrote {path}: {chips} x {chip}, {16 * chips} channels. Wire it like this:\n")
    print(_wiring_table(target, chip, chips))
    print(f"\nNext:\n\n{_next_commands(path)}")
    return 0
