"""The refresh engine on RP2040 and RP2350: a PIO program makes GSCLK, BLANK and XLAT."""

from time import sleep_us, ticks_diff, ticks_ms

import machine
import rp2
from machine import Pin
from micropython import const

from ._rp2_claim import Claim, bases_for

if False:
    from typing import Callable

    from rp2.asm_pio import jmp, label, mov, noblock, nop, null, out, pins, pull, set, y, y_dec

# Instructions for exec(), which would compile Python to read them as text.
_BLANK_HIGH = const(0xE001)  # set(pins, 1)
_PULL = const(0x8080)  # pull(noblock)
_OUT_X = const(0x6020)  # out(x, 32)

# A command describes one cycle, in parts of 14 bits: XLAT, the clocks less one, and "more". Only
# diagnostics use a second part, to latch while the outputs are on.
_IDLE = const(4095 << 1)


# A tick is half a GSCLK, which is 30 MHz at most. Six make a pulse of 100 ns, for real wires.
@rp2.asm_pio(
    set_init=rp2.PIO.OUT_HIGH,  # BLANK
    sideset_init=rp2.PIO.OUT_LOW,  # GSCLK
    out_init=rp2.PIO.OUT_LOW,  # XLAT
    out_shiftdir=rp2.PIO.SHIFT_RIGHT,
)
def _refresh() -> None:
    set(pins, 1).side(0)
    pull(noblock).side(0)  # With the FIFO empty this reads X, the idle command.
    label("part")
    out(pins, 1).side(0)[5]
    mov(pins, null).side(0)
    out(y, 12).side(0)
    set(pins, 0).side(0)[1]
    label("clock")
    nop().side(1)
    jmp(y_dec, "clock").side(0)
    out(y, 1).side(0)
    jmp(y_dec, "part").side(0)


class Refresh(Claim):
    """Runs the PWM cycles with no help from the CPU, and latches once for each latch()."""

    _pulse_ns = 16  # GSCLK's shortest high or low time
    _gap = 14  # Ticks between one cycle's clocks and the next's
    _signals: "tuple[str, ...]" = "blank", "gsclk", "xlat"  # The outputs that the PIO drives

    def __init__(
        self, hz: float, outputs: "list[Pin]", rows: int = 1, pause: int = 0, shift: int = 0
    ) -> None:
        """A matrix has `rows` cycles in each refresh. In system clocks, each cycle lasts at least
        the `shift` of the next row, and a `pause` follows it."""
        super().__init__(bases_for(zip(self._signals, outputs)))
        self._driven = outputs[1 : len(self._signals)]  # Besides BLANK
        system = machine.freq()
        # In system clocks a GSCLK. A fractional divider may give a pulse the smaller half.
        least = max(2 * -(-self._pulse_ns * system // 10**9), -(-system // 30_000_000))
        top = system // ((4096 * least + pause) * rows)
        if not (isinstance(hz, (int, float)) and 50 <= hz <= top):
            raise ValueError(
                "refresh_hz must be 50..%d at %d MHz, not %r" % (top, system // 10**6, hz)
            )
        clocks = max(least, (system / hz / rows - pause) / (4096 + self._gap / 2))
        # A whole number makes every gray step equally long. A matrix errs away from flicker.
        whole = int(clocks) if pause else round(clocks)
        if abs(whole / clocks - 1) < 0.12:
            clocks = whole
        divider = max(int(128 * clocks), -(-256 * shift // 8192))  # In 256ths
        self._freq = 256 * system // divider
        self.clock_hz = self._freq // 2
        self.hz = 1 / (rows * ((8192 + self._gap) / self._freq + pause / system))
        # A command leaves the FIFO seven ticks before XLAT falls. No call returns in 1 us.
        self._guard_us = 7_000_000 // self._freq + 2 if self._freq < 7_000_000 else 0
        self._patience_ms = int(3000 / self.hz) + 10
        self.dark = True

    def start(self, outputs: "list[Pin]") -> None:
        """Start the cycles, with the outputs held off."""
        self._blank, gsclk, xlat, _ = outputs
        self._claim(0, _refresh)
        self._sm.init(
            self._programs[0],
            freq=self._freq,
            set_base=self._blank,
            sideset_base=gsclk,
            out_base=xlat,
        )
        self._preset(self._sm, _IDLE, _OUT_X)
        self.blank(True)

    def latch(self) -> None:
        """Pulse XLAT once, inside the next BLANK."""
        self._sm.put(_IDLE | 1)

    def wait(self) -> None:
        """Return once no latch is pending, that is, once the FIFO is empty."""
        if self.busy():
            self._wait_while(self.busy)
        if self._guard_us:
            sleep_us(self._guard_us)

    def _wait_while(self, busy: "Callable[[], object]") -> None:
        start = ticks_ms()
        while busy():
            if ticks_diff(ticks_ms(), start) > self._patience_ms and busy():
                self._blank.init(Pin.OUT, value=1)
                self.dark = True
                raise OSError("no latch: other code stopped or took %r" % self._sm)

    def blank(self, dark: bool) -> None:
        """Hold BLANK high as a plain GPIO while the cycles go on, or hand it back to them."""
        if dark or self.dark:
            self.dark = True
            try:
                self._sm.active(False)  # Keeps GSCLK from racing BLANK.
                self._sm.exec(_BLANK_HIGH)  # Light returns only with a whole cycle.
                self._blank.init(Pin.OUT if dark else Pin.ALT, value=1, alt=self._alt)
                self.dark = dark
                self._sm.active(True)
            except BaseException:  # Ctrl-C must not leave the machine paused.
                self._sm.active(True)
                raise

    def stop(self) -> None:
        if self._machines:
            self._sm.active(False)  # Keeps GSCLK from racing BLANK.
            self._blank.init(Pin.OUT, value=1)
            if self._moved_from is not None:  # They would change places as the base goes back.
                for pin in self._driven:
                    pin.init(Pin.OUT, value=pin())
        super().stop()

    def _preset(self, sm: rp2.StateMachine, value: int, instruction: int) -> None:
        sm.put(value)
        sm.exec(_PULL)
        sm.exec(instruction)
