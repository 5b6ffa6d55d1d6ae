"""`tlc594x sim`: runs a script or a REPL against simulated chips and shows the LEDs."""

import argparse
import io
import signal
import sys
from contextlib import ExitStack, closing, redirect_stdout, suppress
from pathlib import Path

from .. import files, targets
from ..board.images import stock
from ..errors import UserError
from ..model import Chain
from ..model.summary import summary
from ..project import board_file, bundle
from ..project.contents import MAIN, gather
from ..sim.breadboard import Breadboard, Wiring
from ..sim.emulator.pico import EmulatedPico
from ..sim.esp32.port import Esp32Simulator
from ..sim.host_network import LOOPBACK, HostNetwork
from ..sim.inputs import Inputs
from ..sim.micropython.interpreter import module
from ..sim.micropython.simulator import Simulator
from ..sim.picture import Film
from ..sim.rp2.port import Rp2Simulator
from ..sim.terminal import Session
from ..sim.vcd import Recorder
from . import options

_REHEARSAL_NS = 200e6


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("script", nargs="?", help="a file or an example's name; default: a REPL")
    options.add_board_argument(parser)
    options.add_target_argument(parser)
    parser.add_argument("--seconds", type=float, help="press Ctrl-C after this simulated time")
    parser.add_argument("--vcd", type=Path, help="save the pins for PulseView or GTKWave")
    parser.add_argument(
        "--picture", type=Path, help="save the LEDs: the end as .png, or all as .gif"
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="PIN=VALUE[@SECONDS]",
        help="put 0, 1, open or a voltage such as 1.2V on a pin; may be repeated",
    )
    parser.add_argument(
        "--listen",
        metavar="ADDRESS",
        help=f"this PC's address for the script's sockets, or 0.0.0.0 for all; default: {LOOPBACK}",
    )
    faults = parser.add_argument_group("faults to inject; each may be repeated")
    faults.add_argument("--open-led", type=int, action="append", default=[], metavar="CHANNEL")
    faults.add_argument("--hot-chip", type=int, action="append", default=[], metavar="CHIP")
    faults.add_argument("--cut", type=str.lower, action="append", default=[], metavar="SIGNAL")
    parser.add_argument(
        "--image", help="run stock MicroPython on an emulated Pico: a version or UF2"
    )
    parser.add_argument("--serve", type=int, metavar="PORT", help="with --image: wait for mpremote")


def _simulator(board: Breadboard, board_path: Path, target: targets.Target) -> Simulator:
    is_rp2 = target.platform == "rp2"
    sim = Rp2Simulator(board, target.hz) if is_rp2 else Esp32Simulator(board, target.mcu)
    sim.python.files["board"] = board_path
    sim.python.modules["wifi_secrets"] = module("wifi_secrets", SSID="simulated", PASSWORD="")
    return sim


def _rehearse(board_path: Path, script: Path | None) -> Breadboard:
    """Learn the wiring by starting the programs in the simulator. Their errors can wait."""
    sim = _simulator(Breadboard(), board_path, targets.TARGETS["pico"])
    sim.on_time = lambda: setattr(sim, "interrupted", sim.elapsed_ns > _REHEARSAL_NS)
    for path in filter(None, (board_path, script)):
        with suppress(Exception, KeyboardInterrupt, SystemExit), redirect_stdout(io.StringIO()):
            sim.run_file(path)
    return sim.board


def _emulator(board: Breadboard, name: str, board_path: Path, script: Path | None) -> EmulatedPico:
    image = stock.load(name)
    if image.file_system().start not in image.pages:  # Else it came from `tlc594x flash`.
        contents = gather(board=str(board_path), main=str(script or "")).contents
        contents.pop(MAIN, None)  # It is run from the prompt.
        image.add_files(bundle.fresh("rp2", bundle.architecture(image.mpy()), contents))
    rehearsed = _rehearse(board_path, script)
    for wiring in rehearsed.wirings:
        board.connect(wiring)
    board.pixels, board.strips = rehearsed.pixels, rehearsed.strips
    return EmulatedPico(board, image)


def _inject(board: Breadboard, chain: Chain, wiring: Wiring, args: argparse.Namespace) -> None:
    for what, given, allowed in (
        ("--open-led", args.open_led, range(chain.channels)),
        ("--hot-chip", args.hot_chip, range(chain.chips)),
        ("--cut", args.cut, list(wiring.pins)),
    ):
        for wrong in set(given) - set(allowed):
            has = f"0..{allowed[-1]}" if isinstance(allowed, range) else ", ".join(allowed)
            raise UserError(f"{what} {wrong}: the chain has {has}")
    chain.open_leds.update(args.open_led)
    chain.hot_chips.update(args.hot_chip)
    for signal_name in args.cut:
        board.cut(chain, signal_name)


def run(args: argparse.Namespace) -> int:
    script = files.find_program(args.script)
    board_path = board_file.find(args.board, script) or board_file.DEFAULT
    target = board_file.target(board_path, args.target)
    if args.serve is not None and (script or not args.image or not 0 <= args.serve < 65536):
        raise UserError("--serve takes a port of 0..65535, needs --image, and runs no script")
    if args.image and target.mcu != "RP2040":
        raise UserError(f"only the RP2040 is emulated, not the {target.mcu}; leave out --image")
    if args.image and args.set:
        raise UserError("--set is not simulated on the emulated Pico; leave out --image")
    if args.image and args.listen:
        raise UserError("the emulated Pico has no network for --listen; leave out --image")
    film = Film(args.picture) if args.picture else None
    board = Breadboard()
    board.on_connect.append(lambda chain, wiring: _inject(board, chain, wiring, args))
    recorder = Recorder(board, args.vcd) if args.vcd else None
    with ExitStack() as stack:
        if args.image:
            session = Session(_emulator(board, args.image, board_path, script), film)
        else:
            sim = _simulator(board, board_path, target)
            sim.udp.outside = stack.enter_context(
                closing(HostNetwork(sim, args.listen or LOOPBACK))
            )
            sim.stdin.reads_terminal = True
            inputs = Inputs(sim)
            for setting in args.set:
                inputs.set_option(setting)
            if not script:
                sim.python.globals["set_input"] = inputs.set_input
            session = Session(sim, film)
        if not args.board:
            print(board_file.announcement(board_path), file=sys.stderr)
        handler = signal.signal(signal.SIGINT, session.controller.interrupt)
        stack.callback(signal.signal, signal.SIGINT, handler)
        if args.serve is not None:
            session.serve(args.serve)
        elif script:
            session.run_script(script, args.seconds)
        else:
            session.run_repl()
    if args.image and not board.chains:
        raise UserError(
            "no chips were wired: --image needs a chain that starts in the simulator too"
        )
    print("\n".join(map(summary, board.chains)) or "No chain was constructed.")
    if recorder:
        recorder.save()
    if film:
        film.save()
    return int(session.failed or any(chain.breaches for chain in board.chains))
