"""A simulated RP2 board: the stand-in modules, put together over one rp2040py chip."""

from collections.abc import Hashable

from . import assembler, rp2_dma, rp2_machine, rp2_pio
from .breadboard import Breadboard
from .interpreter import module
from .rp2040 import Rp2040
from .simulator import Simulator


class Rp2Simulator(Simulator):
    def __init__(self, board: Breadboard, frequency: int = 125_000_000) -> None:
        self.chip = Rp2040(board)
        self.chip.on_blank = self.cycle_ended
        self.chip.horizon = lambda: self.horizon_ns
        super().__init__(board, self.chip.mcu.clock, "rp2", (1, 26, 1), "Simulated RP2")
        self.wifi_state_machines: set[int] = set()
        self._freq(frequency)
        self.bus = rp2_dma.Bus(self.chip.mcu)
        self.dma_claimed: set[int] = set()
        self.Pin = self.bind(rp2_machine.Pin)
        self.PIO = self.bind(rp2_pio.PIO)
        self.StateMachine = self.bind(rp2_pio.StateMachine)
        self.python.modules["machine"] = self.machine_module(
            Pin=self.Pin,
            SPI=self.bind(rp2_machine.SPI),
            SoftSPI=self.bind(rp2_machine.SoftSPI),
            freq=self._freq,
        )
        self.python.modules["rp2"] = module(
            "rp2",
            PIO=self.PIO,
            StateMachine=self.StateMachine,
            DMA=self.bind(rp2_dma.DMA),
            asm_pio=assembler.asm_pio,
            PIOASMError=assembler.PIOASMError,
        )

    def _freq(self, hz: int | None = None) -> int | None:
        if hz is None:
            return self.frequency
        # The PLL multiplies a 12 MHz crystal to 750..1600 MHz, then divides twice by 1..7.
        vcos = (hz * a * b for a in range(1, 8) for b in range(1, a + 1))
        if not any(vco % 12_000_000 == 0 and 750e6 <= vco <= 1600e6 for vco in vcos):
            raise ValueError("cannot change frequency")
        self.frequency: int = hz
        self.chip.set_frequency(hz)
        return None

    def hardware_state(self) -> Hashable:
        return self.chip.state()
