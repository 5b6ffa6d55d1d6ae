"""What the RP2's engines share: a state machine makes the cycles, and BLANK can leave it."""

from time import ticks_diff, ticks_ms

import machine
from machine import Pin
from micropython import const

from .._core import Loading
from .._core.levels import checked
from .claim import Claim

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable

    import rp2

    from .._core.pins import Pins

_FOR_A_FAULT = const(2)  # See Engine.dark.

# Instructions for exec(), which would compile Python to read them as text.
_BLANK_HIGH = const(0xE001)  # set(pins, 1)
_PULL = const(0x8080)  # pull(noblock)


def least_period(system: int, pulse_ns: int) -> int:
    """GSCLK's shortest period, in system clocks.

    Each half must last `pulse_ns`, even the shorter one that a fractional divider may make.
    """
    return max(2 * -(-pulse_ns * system // 10**9), -(-system // 30_000_000))


def _divider(period: float, never_slower: bool) -> int:
    """The clock divider, in 256ths, for a GSCLK (two ticks) of about `period` system clocks.

    A whole number of system clocks makes every gray step equally long, so it is used if it is
    within 12%. A matrix asks for `never_slower`, because a slower scan might flicker.
    """
    whole = int(period) if never_slower else round(period)
    return int(128 * (whole if abs(whole / period - 1) < 0.12 else period))


class Cycles:
    pulse_ns = 16  # GSCLK's shortest high or low time
    shift_freq = 0  # The clock of a matrix's second state machine. Every other one runs at `freq`.
    gap = 14  # Ticks between one cycle's clocks and the next's
    sm: "rp2.StateMachine"  # From start(): the one that makes the cycles

    def __init__(
        self, hz: float, pins: "Pins", bits: int = 12, rows: int = 1, pause: int = 0, shift: int = 0
    ) -> None:
        """A matrix has `rows` cycles in each refresh. In system clocks, each cycle lasts at least
        the `shift` of the next row, and a `pause` follows it."""
        self.bits = checked("pwm_bits", bits, 8, 12)
        self.clocks = steps = 1 << bits  # In a cycle
        self.pins = pins
        self.claim = Claim([pair for pair in pins.outputs if pair[0] not in ("mode", "xdclat")])
        self.system = system = machine.freq()
        least = least_period(system, self.pulse_ns)
        top = system // ((steps * least + pause) * rows)
        if not (isinstance(hz, (int, float)) and 50 <= hz <= top):
            raise ValueError(
                "refresh_hz must be 50..%d at %d MHz, not %r" % (top, system // 10**6, hz)
            )
        period = max(least, (system / hz / rows - pause) / (steps + self.gap / 2))
        divider = max(_divider(period, bool(pause)), -(-128 * shift // steps))
        self.freq = 256 * system // divider
        self.clock_hz: float = self.freq // 2
        self.hz = 1 / (rows * ((2 * steps + self.gap) / self.freq + pause / system))
        self.patience_ms = int(3000 / self.hz) + 10
        self._is_busy = self.busy  # Bound once, since binding allocates
        self.dark: int = True

    def retime(self) -> None:
        with Loading():
            from .retime import retime
        system = machine.freq()
        retime(self, system, least_period(system, self.pulse_ns))

    def busy(self) -> object:
        """The last machine's FIFO holds a command until its latch."""
        return self.claim.machines[-1].tx_fifo()

    def wait(self) -> None:
        if self.busy():
            self.wait_while(self._is_busy)

    def wait_while(self, busy: "Callable[[], object]") -> None:
        start = ticks_ms()
        while busy():
            if ticks_diff(ticks_ms(), start) > self.patience_ms and busy():
                self.pins.blank.init(Pin.OUT, value=1)
                self.dark = self.dark or _FOR_A_FAULT
                raise OSError("no latch: other code stopped or took %r" % self.sm)

    def blank(self, dark: int) -> None:
        """Hold BLANK high as a plain GPIO while the cycles go on, or hand it back to them."""
        if dark or self.dark:
            self.dark = True
            try:
                self.sm.active(False)  # Keeps GSCLK from racing BLANK.
                self.sm.exec(_BLANK_HIGH)  # Light returns only with a whole cycle.
                self.pins.blank.init(Pin.OUT if dark else Pin.ALT, value=1, alt=self.claim.alt)
                self.dark = dark
                self.sm.active(True)
            except BaseException:  # Ctrl-C must not leave the machine paused.
                self.sm.active(True)
                raise

    def stop(self) -> None:
        if self.claim.machines:
            self.claim.machines[0].active(False)  # Keeps GSCLK from racing BLANK.
            self.pins.blank.init(Pin.OUT, value=1)
            if self.claim.window:
                self.claim.window.hold_pins()
        self.claim.free()

    def preset(self, value: int, instruction: int) -> None:
        self.sm.put(value)
        self.sm.exec(_PULL)
        self.sm.exec(instruction)
