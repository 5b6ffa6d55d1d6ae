"""TLC5942: ports of their own for grayscale and dot correction; GSSCLK shifts and counts."""

from typing import ClassVar

from .chain import Chain
from .shift import ShiftRegister
from .timing import Rule

_OUTPUT_DELAY_NS = 25  # tD0
_SENSING_CLOCK = 33


def _port_rules(clock: str, data: str, latch: str) -> tuple[Rule, ...]:
    return (
        Rule(f"fCLK({clock})", f"{clock}^", f"{clock}^", 1000 / 30),
        Rule("TWH0", f"{clock}^", f"{clock}v", 10),
        Rule("TWL0", f"{clock}v", f"{clock}^", 10),
        Rule("TWH1", f"{latch}^", f"{latch}v", 30),
        Rule("TSU0", f"{data}*", f"{clock}^", 3),
        Rule("TSU2", f"{latch}^", f"{clock}^", 100),
        Rule("TH0", f"{clock}^", f"{data}*", 3),
        Rule("TH1", f"{clock}^", f"{latch}^", 30),
    )


class TLC5942Chain(Chain):
    INPUTS = ("blank", "xgslat", "xdclat", "gssin", "dcsin", "dcsclk", "gssclk")
    OUTPUTS = ("gssout", "dcsout")
    PORTS: ClassVar = {"gssclk": ("gssin", "gssout"), "dcsclk": ("dcsin", "dcsout")}
    DC_BITS = 7
    IREF_GAIN_V = 41 * 1.20
    ON_ERROR_NS: ClassVar = {"TLC5942": -20}
    RULES = (
        *_port_rules("gssclk", "gssin", "xgslat"),
        *_port_rules("dcsclk", "dcsin", "xdclat"),
        Rule("TWH1", "blank^", "blankv", 30),
        Rule("TSU1", "blankv", "gssclk^", 10),
        Rule("TSU3", "xgslatv", "gssclk^", 15),
    )

    def _power_up(self) -> None:
        self.registers = self._gs_bits, self._dc_bits = [
            ShiftRegister(16 * width * self.chips, self._random, _OUTPUT_DELAY_NS)
            for width in (12, 7)
        ]
        self._status_due = False
        self._flagged = {i for i in range(self.channels) if self._random.getrandbits(1)}
        self._tripped: set[int] = set()  # Hot as this cycle began, so off until the next

    def output(self, signal: str, time: float) -> int:
        return (self._gs_bits if signal == "gssout" else self._dc_bits).output(time)

    def only_shifts(self, clock: str) -> bool:
        sensed = self._clocks >= _SENSING_CLOCK or self.levels["blank"]
        return clock == "dcsclk" or bool(sensed and not self._status_due)

    def _register(self, clock: str) -> ShiftRegister:
        return self._gs_bits if clock == "gssclk" else self._dc_bits

    def _shut_down(self) -> set[int]:
        return self.hot_chips | self._tripped

    def _first_clock(self, time: float) -> None:
        super()._first_clock(time)
        self._tripped = set(self.hot_chips)

    def _on_gssclk(self, level: int, time: float) -> None:
        if level:
            self._gs_bits.shift(self.levels["gssin"], time)
            if self._status_due:
                self._load_status()
            self._count(level, time)
            if self._clocks == _SENSING_CLOCK:
                self._flagged = self.open_leds.intersection(self._sinking())

    def _load_status(self) -> None:
        """The top 17 bits of each chip's register are overwritten."""
        self._status_due = False
        self._gs_bits.fresh = 0 if self.harsh else 1
        for place, chip in enumerate(reversed(range(self.chips))):
            flags = [16 * chip + out in self._flagged for out in reversed(range(16))]
            for bit, flag in enumerate([*flags, chip in self.hot_chips], 192 * place):
                self._gs_bits.bits[bit] = int(flag)

    def _on_xgslat(self, level: int, time: float) -> None:
        self._status_due = not level
        if level and self._check_packet(self._gs_bits, time):
            gs = self._gs_bits.words(12)
            self._check_latch(gs, time)
            self._set_gs(gs, time)

    def _on_dcsclk(self, level: int, time: float) -> None:
        if level:
            self._dc_bits.shift(self.levels["dcsin"], time)

    def _on_xdclat(self, level: int, time: float) -> None:
        if level and self._check_packet(self._dc_bits, time):
            self._set_dc(self._dc_bits.words(7), time)
            self._dc_bits.fresh = 0
