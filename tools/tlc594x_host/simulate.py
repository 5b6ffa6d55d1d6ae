"""`tlc594x sim`: runs a script or a REPL in the simulator and shows the LEDs."""

import argparse
import code
import signal
import sys
import time
import traceback
from contextlib import ExitStack, suppress
from pathlib import Path

from rich.console import Console
from rich.live import Live

from . import files, view
from .errors import UserError
from .sim.breadboard import Breadboard
from .sim.recorder import MAX_EDGES, Recorder
from .sim.rp2_port import Rp2Simulator
from .sim.simulator import Simulator

_DRAW_NS = 20e6
_SETTLE_NS = 100e6  # Long enough for a last frame to appear at the slowest refresh rate


class _TimeIsUp(BaseException):
    pass


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("script", nargs="?", help="a file or an example's name; default: a REPL")
    parser.add_argument(
        "--board", default="pico", help="what `import board` runs: a name or a file"
    )
    parser.add_argument("--seconds", type=float, help="stop the script after this simulated time")
    parser.add_argument("--vcd", type=Path, help="save the pins for PulseView or GTKWave")


def _print_error(error: BaseException) -> None:
    """A traceback as on a board: without the simulator's own frames."""
    report = traceback.TracebackException.from_exception(error)
    host = str(Path(__file__).parent)
    report.stack[:] = [
        frame
        for frame in report.stack
        if not frame.filename.startswith((host, code.__file__))
        or "data" in Path(frame.filename).parts
    ]
    print("".join(report.format(chain=False)), end="", file=sys.stderr)


def _show(board: Breadboard, now_ns: float, console: Console) -> None:
    if console.is_terminal:
        console.print(view.picture(board.chains, now_ns))
    elif board.chains:
        print(view.plain_picture(board.chains, now_ns))


def _run_script(sim: Simulator, script: Path, seconds: float | None, console: Console) -> bool:
    """Run a script, in a terminal no faster than real time. Return whether it ended well."""
    live = Live(console=console, auto_refresh=False, transient=True)
    drawn_ns, drawn_at = 0.0, time.monotonic()
    end_ns = float("inf") if seconds is None else seconds * 1e9

    def on_time() -> None:
        nonlocal drawn_ns, drawn_at
        now_ns = sim.elapsed_ns
        if live.is_started and now_ns - drawn_ns >= _DRAW_NS:
            live.update(view.picture(sim.board.chains, sim.now_ns), refresh=True)
            due = drawn_at + (min(now_ns, end_ns) - drawn_ns) / 1e9
            while time.monotonic() < due and not sim.interrupted:
                time.sleep(0.002)
            drawn_ns, drawn_at = now_ns, max(due, time.monotonic() - 0.1)
        if now_ns >= end_ns and sim.python.interruptible(sim.python.caller()):
            sim.on_time = lambda: None
            raise _TimeIsUp

    sim.on_time = on_time
    try:
        with live if console.is_terminal else ExitStack():
            sim.run_file(script)
    except (_TimeIsUp, KeyboardInterrupt):
        pass
    except SystemExit as stop:
        return not stop.code
    except UserError:
        raise
    except Exception as error:
        _print_error(error)
        return False
    finally:
        sim.on_time = lambda: None
    return True


class _Repl(code.InteractiveConsole):
    """Draws the LEDs after each statement that changes their light."""

    def __init__(self, sim: Simulator, console: Console) -> None:
        super().__init__(sim.python.globals)
        self._sim, self._console = sim, console
        self._shown: object = None

    def runcode(self, compiled: object) -> None:
        sim = self._sim
        try:
            exec(compiled, sim.python.globals)  # type: ignore[arg-type]
        except (Exception, KeyboardInterrupt) as error:
            _print_error(error)
        sim.sleep(_SETTLE_NS)
        glow = [[round(g, 5) for g in chain.glow(sim.now_ns)] for chain in sim.board.chains]
        if glow != self._shown:
            self._shown = glow
            _show(sim.board, sim.now_ns, self._console)


def _run_repl(sim: Simulator, console: Console) -> bool:
    with suppress(ImportError):
        import readline  # noqa: F401  (gives input() a history)
    sim.python.folders.append(Path.cwd())
    repl = _Repl(sim, console)
    repl.push("from board import leds")
    with suppress(SystemExit):
        repl.interact("Try: leds[0] = 4095; leds.write()    Ctrl-D leaves.", "")
    return True


def run(args: argparse.Namespace) -> int:
    board_file = files.find(args.board, files.BOARDS)
    script = files.find(args.script, files.EXAMPLES) if args.script else None
    console, board = Console(), Breadboard()
    with ExitStack() as stack:
        if args.vcd:
            recorder = Recorder(board)
            stack.callback(recorder.save, stack.enter_context(args.vcd.open("w")))
        sim = Rp2Simulator(board)
        sim.python.files["board"] = board_file
        stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, sim.interrupt))
        if script:
            ended_well = _run_script(sim, script, args.seconds, console)
            sim.sleep(_SETTLE_NS)
            _show(board, sim.now_ns, console)
        else:
            ended_well = _run_repl(sim, console)
    for chain in board.chains:
        print(view.summary(chain))
    if not board.chains:
        print("No chain was constructed.")
    if args.vcd and recorder.full:
        print(f"{args.vcd} holds only the first {MAX_EDGES:,} edges.")
    return int(not ended_well or any(chain.breaches for chain in board.chains))
