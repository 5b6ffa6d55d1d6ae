"""Records the pins of the chains, for a VCD file."""

from operator import itemgetter
from pathlib import Path

from ...errors import UserError
from ...model import Chain, vcd
from ...model.timing import Listener
from ..circuit.breadboard import Breadboard, Wiring

MAX_EDGES = 3_000_000
_SETTLED_NS = 30  # After a clock, a serial output is valid by now.
_SHIFTED_BY = {"sout": "sclk", "gssout": "gssclk", "dcsout": "dcsclk"}


class Recorder:
    def __init__(self, breadboard: Breadboard, path: Path) -> None:
        vcd.check_path(path)
        self._path = path
        self._breadboard = breadboard
        self._names: dict[int, str] = {}
        self._first: dict[int, int] = {}
        self._edges: list[vcd.Edge] = []
        breadboard.on_connect.append(self._attach)

    @property
    def _full(self) -> bool:
        return len(self._edges) >= MAX_EDGES

    def _attach(self, chain: Chain, wiring: Wiring) -> None:
        rows = {f"row{row}": pin for row, pin in enumerate(wiring.rows.pins if wiring.rows else ())}
        for signal, pin in (wiring.pins | rows).items():
            is_input = signal not in chain.OUTPUTS
            if pin in self._names or not (is_input or signal in _SHIFTED_BY):
                continue
            taken = signal.upper() in self._names.values()
            self._names[pin] = f"{signal.upper()}_{pin}" if taken else signal.upper()
            self._first[pin] = self._breadboard.level(pin)
            trigger = pin if is_input else wiring.pins[_SHIFTED_BY[signal]]
            self._breadboard.listeners[trigger].append(self._listener(pin, is_input))

    def _listener(self, pin: int, is_input: bool) -> Listener:
        last = self._first[pin]

        def record(level: int, time: float) -> None:
            nonlocal last
            if not is_input:
                time += _SETTLED_NS
                level = self._breadboard.sample(pin, time + 1) or 0
            if level != last and not self._full:
                last = level
                self._edges.append((time, pin, level))

        return record

    def save(self) -> None:
        if not self._names:
            raise UserError(f"no pins to record, so {self._path} was not written")
        self._breadboard.catch_up()
        vcd.save(self._path, self._names, self._first, sorted(self._edges, key=itemgetter(0)))
        if self._full:
            print(f"{self._path} holds only the first {MAX_EDGES:,} edges.")
