"""An rp2040py chip on the breadboard, with its PIO blocks stepped at their true times.

rp2040py's own loop runs at most one PIO instruction for each CPU instruction. Here each PIO
instruction is an alarm on the chip's clock instead. The simulator and the emulated Pico share this.
"""

from collections.abc import Callable, Hashable
from typing import Any, cast

from rp2040py.gpio_pin import GPIOPinState
from rp2040py.peripherals import pio_registers as registers
from rp2040py.peripherals.dma import TREQ
from rp2040py.rp2040 import RP2040
from rp2040py.utils.logging import ConsoleLogger, LogLevel

from ..breadboard import Breadboard, SpiPort
from .spi import Spi

FUNCTION_SPI, FUNCTION_SIO, FUNCTION_PIO0 = 1, 5, 6
PIO_BASES = (0x5020_0000, 0x5030_0000, 0x5040_0000)
DMA_BASE = 0x5000_0000
SM_STRIDE = registers.SM1_CLKDIV - registers.SM0_CLKDIV
SIDE_ENABLE = 1 << 30
PAD_INPUT_ENABLE = 0x40
PERIPHERAL_HZ = 48_000_000
_NEVER = 1 << 62
_LEVELS = {GPIOPinState.LOW: 0, GPIOPinState.HIGH: 1}
_FIFO_JOIN = 3 << 30
_IN_PINS = 0x4000
_PLAIN = {*range(0xC0), 0xA042}  # Jumps on X and Y, and nop


def fifo_address(state_machine: int, writing: bool) -> int:
    block, index = divmod(state_machine, 4)
    return PIO_BASES[block] + (registers.TXF0 if writing else registers.RXF0) + 4 * index


class _Pio:
    """Stands between the bus and a PIO block, and keeps the block in step with the clock."""

    def __init__(self, chip: "Rp2040", pio: Any) -> None:
        self._chip = chip
        self.model = pio
        self.base = 0  # The first GPIO that it reaches
        self._clock = chip.mcu.clock
        self._alarm = self._clock.create_alarm(self._step)
        self._blanks = 0
        self.listens = False  # Whether a running program reads pins
        self._irq_mask = 0  # The IRQ flags that interrupt the CPU
        self.on_irq: dict[object, Callable[[int], None]] = {}  # By who asked for it
        self._epoch = 0.0  # The time of system clock 0

    def catch_up(self) -> None:
        if self._chip.asleep:
            return
        cycle = int((self._clock.nanos - self._epoch) / self._chip.cycle_ns + 1e-3)
        self.model.advance(cycle - (self.model.cycle_fp >> 8))

    def _plan(self) -> None:
        if self._irq_mask and (flags := self.model.irq & self._irq_mask):
            self.model.write_uint32_atomic(registers.IRQ, flags, 0)  # MicroPython clears them.
            self.model.recompute_due()
            for callback in self.on_irq.values():
                callback(flags)
        due = self.model.next_due_fp
        if due < _NEVER and not self._chip.asleep:
            due = max(due + 255 >> 8, (self.model.cycle_fp >> 8) + 1)
            self._alarm.schedule(self._epoch + due * self._chip.cycle_ns - self._clock.nanos)

    def _step(self) -> None:
        if self.listens:
            for pin in self._chip.board.sensed_pins:
                self._chip.read_pin(pin)
        self.catch_up()
        blanks = self.model.pin_values << self.base & self._chip.board.blank_mask
        if blanks != self._blanks:
            self._blanks = blanks
            self._chip.on_blank()
        elif not self._chip.listened_to and (end := self._chip.horizon()) > self._clock.nanos:
            if self._clock.has_scheduled_alarm:
                end = min(end, self._clock.nanos + self._clock.nanos_to_next_alarm)
            self._run_ahead(end)
        self._plan()

    def _run_ahead(self, end: float) -> None:
        """Execute jumps and nops up to `end`, before which nothing else acts, without alarms."""
        pio, epoch, cycle_ns = self.model, self._epoch, self._chip.cycle_ns
        limit = int((end - epoch) / cycle_ns) - 1 << 8
        sm = None
        for other in pio.machines:
            if other.enabled and not other.waiting:
                if sm is None or other.next_due_fp < sm.next_due_fp:
                    sm, other = other, sm
                if other is not None:
                    limit = min(limit, other.next_due_fp - 256)
        if sm is None or sm.next_due_fp > limit:
            return
        if sm.pin_ctrl >> 29 != 1:
            if not sm.pin_ctrl >> 29 or sm.exec_ctrl & SIDE_ENABLE:
                self._run_without_side_set(sm, limit)
            return
        pin, code, step = sm.pin_ctrl >> 10 & 31, pio.instructions, sm.step
        gpio = self._chip.gpio[self.base + pin]  # Side-set is all that can move.
        routed = gpio.function_select == FUNCTION_PIO0 + pio.index and gpio.output_enable
        listeners = self._chip.board.listeners[gpio.index] if routed else []
        while (due := sm.next_due_fp) <= limit and code[sm.pc] & 0xE0FF in _PLAIN:
            step()
            for listener in listeners:
                listener(pio.pin_values >> pin & 1, epoch + (due + 255 >> 8) * cycle_ns)
        pio.recompute_due()
        pio.check_changed_pins()

    def _run_without_side_set(self, sm: Any, limit: int) -> None:
        code, step = self.model.instructions, sm.step
        mask = 0xF0FF if sm.pin_ctrl >> 29 else 0xE0FF  # Bit 12 enables an optional side-set.
        while sm.next_due_fp <= limit and code[sm.pc] & mask in _PLAIN:
            step()
        self.model.recompute_due()

    def rebase(self, cycle_ns: float) -> None:
        """Prepare for a new system clock."""
        self.catch_up()
        self._epoch = self._clock.nanos - (self.model.cycle_fp >> 8) * cycle_ns

    def enable_irq(self, flags: int, enabled: int) -> None:
        self._irq_mask = self._irq_mask & ~flags | enabled
        self.reschedule()

    def reschedule(self) -> None:
        self._alarm.cancel()
        self._plan()

    def read_uint32(self, offset: int) -> int:
        self.catch_up()
        value: int = self.model.read_uint32(offset)
        self._plan()
        return value

    def write_uint32_atomic(self, offset: int, value: int, kind: int) -> None:
        self.catch_up()
        pio = self.model
        joins = [sm.shift_ctrl & _FIFO_JOIN for sm in pio.machines]
        pio.write_uint32_atomic(offset, value, kind)
        pio.stopped = True  # Keeps rp2040py's own loop away.
        for sm, join in zip(pio.machines, joins, strict=True):
            if sm.shift_ctrl & _FIFO_JOIN != join:  # Silicon empties both FIFOs; rp2040py does not.
                sm.tx_fifo.reset()
                sm.rx_fifo.reset()
                self._chip.mcu.dma.clear_dreq(sm.dreq_rx)
                self._chip.mcu.dma.set_dreq(sm.dreq_tx)
            if sm.next_due_fp <= pio.cycle_fp:  # Just enabled: it starts with the next clock.
                sm.next_due_fp = pio.cycle_fp + 256
        pio.recompute_due()
        pio.check_changed_pins()
        self._plan()
        if offset == registers.CTRL:
            loops = (
                pio.instructions[sm.wrap_bottom : sm.wrap_top + 1]
                for sm in pio.machines
                if sm.enabled
            )
            self.listens = any(word & 0xE0E0 == _IN_PINS for loop in loops for word in loop)
            self._chip.follow_pins()

    def on_input(self, pin: int) -> None:
        self.catch_up()
        self._chip.read_pin(pin)
        self._plan()

    def state(self) -> Hashable:
        self.catch_up()
        pio = self.model
        machines = tuple(
            (
                *(sm.pc, sm.x, sm.y, sm.input_shift_reg, sm.input_shift_count),
                *(sm.output_shift_reg, sm.output_shift_count),
                *(sm.tx_fifo.item_count, sm.rx_fifo.item_count),
                sm.waiting or sm.next_due_fp - pio.cycle_fp,
            )
            for sm in pio.machines
            if sm.enabled
        )
        return pio.irq, pio.pin_values, machines


class Rp2040:
    SPI_BASES = 0x4003_C000, 0x4004_0000
    SPI_REQUEST = 16  # The DREQ of SPI0's TX. Its RX, and then SPI1's two, follow.

    def __init__(self, board: Breadboard) -> None:
        self.board = board
        self.cycle_ns = 8.0
        self.asleep = False
        self.listened_to: list[_Pio] = []
        self.on_blank: Callable[[], None] = lambda: None  # A PIO program moved a BLANK.
        self.horizon: Callable[[], float] = lambda: 0  # The CPU does nothing before this time.
        self.mcu = cast(Any, RP2040())
        self.mcu.logger = ConsoleLogger(LogLevel.ERROR)
        self.mcu.simulator = self  # Without an owner, a PIO block starts running by itself.
        self.mcu.clk_peri = PERIPHERAL_HZ
        self.gpio, blocks = self._parts()
        self.pios = [_Pio(self, block) for block in blocks]
        for base, pio in zip(PIO_BASES, self.pios, strict=False):
            self.mcu.peripherals[base >> 12] = pio
        for gpio in self.gpio:
            gpio.add_listener(self._listener(gpio.index))
        self.spis = [
            Spi(self, index, base, self.SPI_REQUEST + 2 * index)
            for index, base in enumerate(self.SPI_BASES)
        ]
        board.on_apply.append(self.show_to_pios)
        for channel in self.mcu.dma.channels:
            self._pace(channel)

    def _pace(self, channel: Any) -> None:
        """Unpaced DMA makes at most one transfer a system clock. rp2040py's takes no time."""
        when_asked = channel.schedule_transfer

        def schedule() -> None:
            if channel.treq == TREQ.PERMANENT:
                channel.transfer_alarm.schedule(self.cycle_ns)
            else:
                when_asked()

        channel.schedule_transfer = schedule

    def _parts(self) -> tuple[list[Any], list[Any]]:
        """The pads and the PIO blocks."""
        return self.mcu.gpio, self.mcu.pio

    def _listener(self, pin: int) -> Callable[[GPIOPinState, GPIOPinState], None]:
        drive, clock, level = self.board.drive, self.mcu.clock, _LEVELS.get

        def listener(state: GPIOPinState, _: GPIOPinState) -> None:
            drive(pin, level(state), clock.nanos)
            for pio in self.listened_to:
                pio.on_input(pin)

        return listener

    def follow_pins(self) -> None:
        """Keep the pads' inputs up to date only while a PIO program reads them: it is slow."""
        self.listened_to = [pio for pio in self.pios if pio.listens]
        if self.listened_to:
            for gpio in self.gpio:
                self.read_pin(gpio.index)

    def show_to_pios(self, pin: int) -> None:
        """Bring one pad's input up to date, for a program that waits or jumps on it."""
        for pio in self.pios:
            pio.catch_up()
        self.read_pin(pin)
        for pio in self.pios:
            pio.reschedule()

    def set_frequency(self, hz: float, asleep: bool = False) -> None:
        """Set the system clock. Asleep, the PIOs get none, and the DMA that they pace stalls."""
        for pio in self.pios:
            pio.rebase(1e9 / hz)
        self.cycle_ns, self.asleep = 1e9 / hz, asleep
        for pio in self.pios:
            pio.reschedule()

    def select(self, pin: int, function: int) -> None:
        """Give a GPIO to SIO, an SPI or a PIO."""
        gpio = self.gpio[pin]
        gpio.pad_value |= PAD_INPUT_ENABLE
        gpio.ctrl = function
        gpio.check_for_updates()

    def read_pin(self, pin: int) -> int:
        """Update a GPIO's input from the wire, and return it."""
        gpio = self.gpio[pin]
        level = self.board.read(pin, self.mcu.clock.nanos)
        if level is None:
            level = int(gpio.pullup_enabled)
        if level != gpio.input_value:
            gpio.set_input_value(level)
        return level

    def spi_port(self, index: int, hz: float, polarity: int, phase: int) -> SpiPort:
        """The SPI block's waveform, on whichever pins are switched to it."""
        pins = [
            gpio.index
            for gpio in self.gpio
            if gpio.function_select == FUNCTION_SPI and gpio.index >> 3 & 1 == index
        ]
        miso, _, sck, mosi = ([pin for pin in pins if pin & 3 == role] for role in range(4))
        first_miso = miso[0] if miso else None
        return SpiPort(self.board, sck, mosi, first_miso, 5e8 / hz, polarity, phase, gap_bits=1.5)

    def state(self) -> Hashable:
        """All that decides what the pins do next, while the CPU stays away."""
        dma = (c.active and (c.read_uint32(0), c.read_uint32(8)) for c in self.mcu.dma.channels)
        shifting = any(spi.shifting for spi in self.spis) and self.mcu.clock.nanos
        return shifting, *dma, *(pio.state() for pio in self.pios)
