"""The ESP32's LEDC block: timers and channels, down to their registers and their edges."""

import math
from collections.abc import Callable, Hashable
from random import Random

from rp2040py.clock.simulation_clock import SimulationClock

from ...model.burst import Burst, Shape
from .gpio import GpioMatrix

SOURCE_HZ = 80_000_000
_SOURCE_NS = 12.5
_CONF0, _HPOINT, _DUTY, _DUTY_R, _CHANNEL_SIZE = 0x00, 0x04, 0x08, 0x10, 0x14


class Timer:
    def __init__(self) -> None:
        self.bits = 0
        self.divider = 256  # In 256ths
        self.origin_ns = 0.0  # When it counted 0
        self.running = False

    def ticks(self, time: float) -> int:
        return int((time - self.origin_ns + 1e-3) * 256 / _SOURCE_NS / self.divider)

    def time_of(self, ticks: int) -> float:
        """A fractional divider spreads its extra source clocks evenly."""
        return self.origin_ns - (-ticks * self.divider >> 8) * _SOURCE_NS


class Channel:
    """High from count 0 until `duty`. A new duty waits for the next period."""

    def __init__(self, ledc: "Ledc", signal: int, timer: Timer) -> None:
        self._ledc, self.signal = ledc, signal
        self._alarm = ledc.clock.create_alarm(self._on_alarm)
        self.timer = timer
        self.enabled = False
        self.duty = self.next_duty = 0
        self.changing = False  # CONF1's DUTY_START: a new duty waits.
        self._due = 0  # The timer's ticks at the next edge

    def resume(self) -> None:
        """Take up the timer's state anew."""
        self._alarm.cancel()
        if self.enabled and self.timer.running:
            now, size = self._ledc.clock.nanos, 1 << self.timer.bits
            self._due = (
                math.ceil(
                    (now - self.timer.origin_ns) / (self.timer.time_of(size) - self.timer.origin_ns)
                )
                * size
            )
            self._alarm.schedule(max(0, self.timer.time_of(self._due) - now))

    def set_duty(self, duty: int) -> None:
        """The classic ESP32 may lose a change while another waits. This one always does."""
        if not (self.changing and self._ledc.gpio.soc.name == "ESP32"):
            self.next_duty, self.changing = duty, True

    def stop(self, idle: int | None) -> None:
        """Without an idle level, the signal stays as it is."""
        self.enabled, self.duty, self.changing = False, 0, False
        self._alarm.cancel()
        if idle is not None:
            self._ledc.gpio.set_signal(self.signal, idle, self._ledc.clock.nanos)

    def pause(self, ns: float) -> None:
        """Put the next edge off, as its timer has been."""
        if self.enabled and self.timer.running:
            self._alarm.schedule(max(ns, self.timer.time_of(self._due) - self._ledc.clock.nanos))

    def _on_alarm(self) -> None:
        """Make this edge, and the following ones for as long as nothing else can act."""
        clock, gpio, timer = self._ledc.clock, self._ledc.gpio, self.timer
        time, size, due = clock.nanos, 1 << timer.bits, self._due
        end = self._ledc.horizon()
        if clock.has_scheduled_alarm:
            end = min(end, time + clock.nanos_to_next_alarm)
        shown = gpio.shown_on[self.signal]
        if is_blank := any(gpio.breadboard.blank_mask >> pin & 1 for pin, _ in shown):
            end = time
        listeners = [
            (call, invert) for pin, invert in shown for call in gpio.breadboard.listeners[pin]
        ]
        origin, divider = timer.origin_ns, timer.divider
        steady = 0 < self.duty == self.next_duty < size and not self.changing
        periods = int((end - time) / (size * divider / 256 * _SOURCE_NS)) - 1
        if steady and periods > 2 and len(shown) == 1:
            (pin, invert), high = shown[0], due % size == 0  # Whether the signal rises first
            offsets = 0, (self.duty if high else size - self.duty) * divider
            shape = Shape(_SOURCE_NS, size * divider, *offsets[:: 1 if high != invert else -1])
            if gpio.breadboard.may_lag(pin, None):
                gpio.breadboard.drive_burst(pin, None, Burst(shape, origin, due * divider, periods))
                due += periods * size
                time = timer.time_of(due)
        while True:
            if due % size:
                level, due = 0, due + size - self.duty
            else:
                self.duty, self.changing = self.next_duty, False
                level, due = int(self.duty > 0), due + (self.duty % size or size)
            for call, invert in listeners:
                call(level ^ invert, time)
            following = origin - (-due * divider >> 8) * _SOURCE_NS
            if following >= end:
                break
            time = following
        gpio.set_signal(self.signal, level, time)
        self._due = due
        self._alarm.schedule(following - clock.nanos)
        if level and (is_blank or size > 4096):
            self._ledc.on_cycle()


class Ledc:
    def __init__(self, gpio: GpioMatrix, clock: SimulationClock, seed: int) -> None:
        self.gpio, self.clock, self._soc = gpio, clock, gpio.soc
        self.horizon: Callable[[], float] = lambda: 0  # The CPU does nothing before this time.
        self.on_cycle: Callable[[], None] = lambda: None  # A slow channel began a period.
        self.source_hz = SOURCE_HZ  # What MicroPython takes the clock for
        self._random = Random(seed)
        soc = self._soc
        self.timers = [Timer() for _ in range(4 * soc.modes)]
        self.channels = [
            Channel(self, soc.ledc_signal + i, self.timers[i // soc.channels * 4])
            for i in range(soc.modes * soc.channels)
        ]

    def start_timer(self, timer: Timer, bits: int, divider: int) -> None:
        """Its phase to the other timers is arbitrary."""
        timer.bits, timer.divider = bits, divider
        self._restart(timer, self._random.randrange(64))

    def _restart(self, timer: Timer, delay: int = 0) -> None:
        timer.running = True
        timer.origin_ns = (math.ceil(self.clock.nanos / _SOURCE_NS) + delay) * _SOURCE_NS
        self._resume(timer)

    def stop_timer(self, timer: Timer) -> None:
        timer.running = False
        self._resume(timer)

    def pause(self, ns: float) -> None:
        """Stop the block's clock for this long: every count and signal stands still."""
        for timer in self.timers:
            timer.origin_ns += ns
        for channel in self.channels:
            channel.pause(ns)

    def _resume(self, timer: Timer) -> None:
        for channel in self.channels:
            if channel.timer is timer:
                channel.resume()

    def _conf(self, timer: Timer) -> int:
        return timer.bits | timer.divider << self._soc.resolution_bits

    def read_register(self, offset: int) -> int:
        index, register = divmod(offset - self._soc.timer_offset, 8)
        if index in range(len(self.timers)) and register in (0, 4):
            timer = self.timers[index]
            count = timer.running * max(0, timer.ticks(self.clock.nanos)) % (1 << timer.bits)
            return count if register else self._conf(timer)
        index, register = divmod(offset, _CHANNEL_SIZE)
        if index in range(len(self.channels)) and register in (_CONF0, _HPOINT, _DUTY, _DUTY_R):
            channel = self.channels[index]
            conf0 = self.timers.index(channel.timer) % 4 | channel.enabled << 2
            duties = {_DUTY: channel.next_duty << 4, _DUTY_R: channel.duty << 4}
            return {_CONF0: conf0, _HPOINT: 0, **duties}[register]
        raise NotImplementedError(f"LEDC register {offset:#x} is not simulated")

    def write_register(self, offset: int, value: int) -> None:
        index, register = divmod(offset - self._soc.timer_offset, 8)
        reset = 1 << self._soc.resolution_bits + 19
        if (
            register
            or index not in range(len(self.timers))
            or value & ~reset != self._conf(self.timers[index])
        ):
            raise NotImplementedError(
                f"writing {value:#x} to LEDC register {offset:#x} is not simulated"
            )
        if value & reset:
            self.stop_timer(self.timers[index])
        elif not self.timers[index].running:
            self._restart(self.timers[index])

    def state(self) -> Hashable:
        """Leaves out the timers' phases: skipping time moves none of them."""
        return tuple((c.duty, c.next_duty, c.timer.running) for c in self.channels if c.enabled)
