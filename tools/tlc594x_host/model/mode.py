"""TLC5940, TLC5941, TLC5945 and TLC59401: one serial port and a MODE pin.

Data goes most significant bit first, OUT15 first, and the farthest chip first. From the datasheets:

- The registers are random at power-up, and grayscale must be set before dot correction. So the
  driver starts, with BLANK high, by sending grayscale, dot correction, grayscale and a pad byte.
- The first grayscale latch after dot correction needs one more SCLK. The driver repeats the old
  frame in that latch, so that no cycle is torn.
- A grayscale latch replaces the shift register with the status, so a second XLAT is a fault.
- SOUT's delay of 30 ns and SIN's set-up of 5 ns add up in a chain, which limits SCLK to 28.5 MHz.
- An on-time may be 90 ns short (TLC5945: 12 ns), so above about 2.7 kHz the lowest levels may stay
  dark.

Two quirks are only reported by users, and are why each of the driver's packets starts with a pad
byte. Real TLC5940s load the status at the first SCLK after the latch. By three reports, real
TLC5941s and TLC59401s lose the first bit of dot correction.

With DCPRG high, a TLC5940 is taken to behave as a TLC5941. Its EEPROM needs 22 V to program, and
only the chip reads it. With DCPRG low, the datasheet does not say whether the status packet's dot
correction comes from the EEPROM or the register, so the driver does not rely on those bits.
"""

from math import inf
from typing import ClassVar

from .chain import Chain
from .shift import ShiftRegister
from .timing import Rule

_SOUT_DELAY_NS = 30  # tpd0
_LOD_VALID_NS = 1510  # tpd3 + 15 td + tpd2


class ModeChain(Chain):
    INPUTS = ("blank", "xlat", "mode", "sin", "sclk", "gsclk")
    OUTPUTS = ("sout", "xerr")
    PORTS: ClassVar = {"sclk": ("sin", "sout")}
    DC_BITS = 6
    IREF_GAIN_V = 31.5 * 1.24
    ON_ERROR_NS: ClassVar = {"TLC5940": -90, "TLC5941": -90, "TLC59401": -90, "TLC5945": -12}
    RULES = (
        Rule("f(SCLK)", "sclk^", "sclk^", 1000 / 30),
        Rule("f(GSCLK)", "gsclk^", "gsclk^", 1000 / 30),
        Rule("twh0", "sclk^", "sclkv", 16),
        Rule("twl0", "sclkv", "sclk^", 16),
        Rule("twh1", "gsclk^", "gsclkv", 16),
        Rule("twl1", "gsclkv", "gsclk^", 16),
        Rule("twh2", "xlat^", "xlatv", 20),
        Rule("twh3", "blank^", "blankv", 20),
        Rule("tsu0", "sin*", "sclk^", 5),
        Rule("tsu1", "sclkv", "xlat^", 10),
        Rule("tsu2", "mode*", "sclk^", 10),
        Rule("tsu3", "mode*", "xlat^", 10),
        Rule("tsu4", "blankv", "gsclk^", 10),
        Rule("tsu5", "xlat^", "gsclk^", 30),
        Rule("th0", "sclk^", "sin*", 3),
        Rule("th1", "xlatv", "sclk^", 10),
        Rule("th2", "sclk^", "mode*", 10),
        Rule("th3", "xlatv", "mode*", 10),
        Rule("th4", "gsclk^", "blank^", 10),
        Rule("tpd0 + tsu0", "sclk^", "sclk^", _SOUT_DELAY_NS + 5),
    )

    # When open LEDs are sensed: as XLAT falls, at the next SCLK, or (harshest) only if at both.
    senses_at: tuple[str, ...] = ("xlat", "sclk")

    def _power_up(self) -> None:
        self.registers = [  # By the level of MODE
            ShiftRegister(16 * width * self.chips, self._random, _SOUT_DELAY_NS)
            for width in (12, 6)
        ]
        self._eeprom = False
        self._status_due = False  # The next SCLK loads the status instead of shifting.
        self._lose_bit = False
        self._after_dc = False
        self._deferred: tuple[int, ...] | None = None  # Waits for the additional SCLK.
        self._open_at_xlat: set[int] = set()

    def ground_mode(self) -> None:
        """MODE is tied low. A TLC5940 then has DCPRG low too, and uses its EEPROM: 3Fh when new."""
        if self.part == "TLC5940":
            self._set_dc((63,) * (16 * self.chips), 0)
            self._eeprom = True

    def output(self, signal: str, time: float) -> int:
        if signal == "sout":
            return self.registers[self.levels["mode"]].output(time)
        return int(not self.hot_chips and not (self._lod_valid(time) and self._sense(time)))

    def xerr_holds_ns(self, time: float) -> float:
        """How long XERR can be left unread, if BLANK stays and GSCLK keeps its pace."""
        self.catch_up()
        # The last clock for which an output without current is on
        last = max((self.gs[i] for i in self.without_current()), default=0)
        if self.levels["blank"] or not last or self._clocks > last:
            return inf
        if not self._clocks:
            return _LOD_VALID_NS
        since = time - self._rose_ns(0)
        if not self._lod_valid(time):
            return _LOD_VALID_NS - since + 1
        # The pace is only estimated, so go half of the way each time.
        return max(1, (last - self._clocks) // 2) * since / self._clocks

    def only_shifts(self, clock: str) -> bool:
        if clock == "gsclk":
            return bool(self._clocks or self.levels["blank"])
        return not (self.levels["xlat"] or self._deferred or self._lose_bit or self._status_due)

    def _register(self, clock: str) -> ShiftRegister:
        return self.registers[self.levels["mode"]]

    def _applies(self, rule: Rule) -> bool:
        if rule.name == "tsu5":  # These two concern only clocks that count.
            return not self.levels["blank"]
        if rule.name == "th4":
            return 0 < self._clocks <= 4096
        return rule.name != "tpd0 + tsu0" or self.chips > 1

    def _on_sin(self, level: int, time: float) -> None:
        self._check_xlat_low("SIN", time)

    def _on_mode(self, level: int, time: float) -> None:
        self._check_xlat_low("MODE", time)
        if level and self._deferred is not None and self.harsh:
            self.breaches.add("additional SCLK", time, "MODE rose while that clock was still owed")
        register = self.registers[level]
        register.load(register.noise(register.length), time)
        self._lose_bit = bool(level) and (self.harsh or self.part in ("TLC5941", "TLC59401"))
        self._status_due = False

    def _on_sclk(self, level: int, time: float) -> None:
        self._check_xlat_low("SCLK", time)
        if not level:
            return
        if self._deferred or self._status_due:  # These depend on GSCLK's count.
            self.catch_up()
        if self._deferred is not None:
            if self._edges and self._deferred != self.gs:
                self.breaches.add("additional SCLK", time, "came mid-cycle and changed the frame")
            self._set_gs(self._deferred, time)
            self._deferred = None
        register = self.registers[self.levels["mode"]]
        if self._lose_bit:
            self._lose_bit = False
        elif self._status_due:
            self._status_due = False
            register.load(self._status(time), time)
            if not self.harsh:  # The datasheet lets this clock take a data bit too.
                register.bits[-1], register.fresh = self.levels["sin"], 1
        else:
            register.shift(self.levels["sin"], time)

    def _on_xlat(self, level: int, time: float) -> None:
        register = self.registers[self.levels["mode"]]
        if not level:
            self._status_due = not self.levels["mode"]
            self._open_at_xlat = self._sense(time)
            return
        if self.levels["sclk"]:
            self.breaches.add("tsu1", time, "XLAT rose while SCLK was high")
        if self._status_due:
            self.breaches.add("second XLAT", time, "latched the status packet as grayscale data")
            register.load(self._status(time), time)
        elif not self._check_packet(register, time):
            return
        if self.levels["mode"]:
            self._latch_dc(register.words(6), time)
        else:
            self._latch_gs(register.words(12), time)

    def _latch_dc(self, dc: tuple[int, ...], time: float) -> None:
        if "grayscale" in self._unset and self.harsh:
            self.breaches.add("GS before DC", time, "dot correction was set first after power-up")
        self._set_dc(dc, time)
        self._after_dc = True

    def _latch_gs(self, gs: tuple[int, ...], time: float) -> None:
        self._check_latch(gs, time)
        if self._after_dc:
            self._deferred, self._after_dc = gs, False
        else:
            self._set_gs(gs, time)

    def _first_clock(self, time: float) -> None:
        super()._first_clock(time)
        if self._deferred not in (None, self.gs):
            self.breaches.add("additional SCLK", time, "missing after the first GS latch after DC")

    def _check_xlat_low(self, signal: str, time: float) -> None:
        if self.levels["xlat"]:
            self.breaches.add(f"{signal} during XLAT", time, f"{signal} changed with XLAT high")

    def _lod_valid(self, time: float) -> bool:
        return bool(self._edges) and time - self._rose_ns(0) >= _LOD_VALID_NS

    def _sense(self, time: float) -> set[int]:
        """The LOD flags: none for an output that is off, anything while it settles."""
        if self._lod_valid(time):
            return self.without_current().intersection(self._sinking())
        return {i for i in self._sinking() if self._random.getrandbits(1)}

    def _status(self, time: float) -> list[int]:
        sensed = {"xlat": self._open_at_xlat, "sclk": self._sense(time)}
        flagged = set.intersection(*(sensed[moment] for moment in self.senses_at))
        noise = self.registers[0].noise
        bits: list[int] = []
        for chip in reversed(range(self.chips)):
            channels = range(16 * chip + 15, 16 * chip - 1, -1)
            bits += [int(i in flagged) for i in channels]
            bits += [int(chip in self.hot_chips), *noise(7)]
            dc = [self.dc[i] >> bit & 1 for i in channels for bit in (5, 4, 3, 2, 1, 0)]
            bits += noise(96) if self._eeprom else dc  # The unset register, for all we know
            bits += noise(72)
        return bits
