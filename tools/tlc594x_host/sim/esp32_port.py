"""A simulated ESP32 board: the stand-in modules, put together over the GPIO matrix and LEDC."""

from collections.abc import Hashable

from rp2040py.clock.simulation_clock import SimulationClock

from . import esp32_machine, esp32_pwm
from .breadboard import Breadboard
from .esp32_gpio import GpioMatrix
from .esp32_ledc import Ledc
from .esp32_socs import SOCS
from .simulator import Simulator


class Esp32Simulator(Simulator):
    CALL_NS = 1500

    def __init__(
        self,
        board: Breadboard,
        mcu: str = "ESP32",
        version: tuple[int, ...] = (1, 28, 0),
        seed: int = 0,
    ) -> None:
        super().__init__(board, SimulationClock(), "esp32", version, f"Simulated module with {mcu}")
        board.free_clock = True
        self.soc = SOCS[mcu]
        self.frequency = 160_000_000
        self.version = version
        self.rewritten_pwm = version >= (1, 26)
        self.gpio = GpioMatrix(self.soc, board, self.clock)
        self.ledc = Ledc(self.gpio, self.clock, seed)
        self.ledc.horizon = lambda: self.horizon_ns
        self.ledc.on_cycle = self.cycle_ended
        self.pwms = esp32_pwm.Allocation(self.ledc, self.rewritten_pwm)
        self.Pin = self.bind(esp32_machine.Pin)
        self.python.modules["machine"] = self.machine_module(
            Pin=self.Pin,
            SPI=self.bind(esp32_machine.SPI),
            SoftSPI=self.bind(esp32_machine.SoftSPI),
            PWM=self.bind(esp32_pwm.PWM),
            mem32=esp32_machine.Memory(self),
            freq=self._freq,
        )

    def _freq(self, hz: int | None = None) -> int | None:
        if hz is None:
            return self.frequency
        if hz // 10**6 not in {20, 40, 80, 160, self.soc.top_mhz}:
            raise ValueError(f"frequency must be 20, 40, 80, 160 or {self.soc.top_mhz} MHz")
        self.frequency = hz
        return None

    def soft_reset(self) -> None:
        """What a soft reset does to the hardware."""
        for channel in list(self.pwms.pins):
            self.pwms.release(channel)

    def hardware_state(self) -> Hashable:
        return self.ledc.state()
