"""The ESP32 variants, from ESP-IDF's components/soc and MicroPython's ports/esp32.

They judge the firmware's own table, so they share nothing with it.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Soc:
    name: str
    pins: Collection[int]
    first_input_only: int
    gpio_base: int
    out_sel_offset: int
    in_sel_offset: int
    out_sel_bits: int  # OUT_INV_SEL, OEN_SEL and OEN_INV_SEL follow.
    sig_in_sel_bit: int
    gpio_signal: int
    timer_group_base: int
    ledc_base: int
    ledc_signal: int
    modes: int  # Each has 4 timers.
    channels: int  # In each mode
    timer_offset: int
    resolution_bits: int  # 18 bits of divider follow, then PAUSE and RST.
    counter_bits: int
    spi_signals: dict[int, tuple[int, int, int]]  # CLK, D and Q by MicroPython's id
    spi_pins: dict[int, tuple[int, int, int]]  # The defaults
    top_mhz: int
    adc_pins: Collection[int]
    adc_bits: tuple[int, ...]
    apb_hz: int = 80_000_000  # What MicroPython divides for the SPI
    floats_in_light_sleep: bool = False  # Kconfig's ESP_SLEEP_GPIO_RESET_WORKAROUND


_ESP32 = Soc(
    name="ESP32",
    pins={*range(40)} - {20, 24, 28, 29, 30, 31},
    first_input_only=34,
    gpio_base=0x3FF4_4000,
    out_sel_offset=0x530,
    in_sel_offset=0x130,
    out_sel_bits=9,
    sig_in_sel_bit=7,
    gpio_signal=256,
    timer_group_base=0x3FF5_F000,
    ledc_base=0x3FF5_9000,
    ledc_signal=71,
    modes=2,
    channels=8,
    timer_offset=0x140,
    resolution_bits=5,
    counter_bits=20,
    spi_signals={1: (8, 10, 9), 2: (63, 65, 64)},
    spi_pins={1: (14, 13, 12), 2: (18, 23, 19)},
    top_mhz=240,
    adc_pins={0, 2, 4, 12, 13, 14, 15, 25, 26, 27, *range(32, 40)},
    adc_bits=(9, 10, 11, 12),
)
_S2 = replace(
    _ESP32,
    name="ESP32S2",
    adc_pins=range(1, 21),
    adc_bits=(13,),
    pins={*range(47)} - {22, 23, 24, 25},
    first_input_only=46,
    gpio_base=0x3F40_4000,
    out_sel_offset=0x554,
    in_sel_offset=0x154,
    timer_group_base=0x3F41_F000,
    ledc_base=0x3F41_9000,
    ledc_signal=79,
    modes=1,
    timer_offset=0xA0,
    resolution_bits=4,
    counter_bits=14,
    spi_signals={1: (108, 110, 109), 2: (72, 74, 73)},
    spi_pins={1: (12, 11, 13), 2: (36, 35, 37)},
)
_S3 = replace(
    _S2,
    name="ESP32S3",
    adc_bits=(12,),
    pins={*range(49)} - {22, 23, 24, 25},
    first_input_only=49,
    gpio_base=0x6000_4000,
    timer_group_base=0x6001_F000,
    ledc_base=0x6001_9000,
    ledc_signal=73,
    floats_in_light_sleep=True,
    spi_signals={1: (101, 103, 102), 2: (66, 68, 67)},
)
_C3 = replace(
    _S3,
    name="ESP32C3",
    adc_pins=range(6),
    pins=range(22),
    out_sel_bits=8,
    sig_in_sel_bit=6,
    gpio_signal=128,
    ledc_signal=45,
    channels=6,
    spi_signals={1: (63, 65, 64)},
    spi_pins={1: (6, 7, 2)},
    top_mhz=160,
)
_C6 = replace(
    _C3,
    name="ESP32C6",
    adc_pins=range(7),
    pins=range(31),
    gpio_base=0x6009_1000,
    sig_in_sel_bit=7,
    timer_group_base=0x6000_8000,
    ledc_base=0x6000_7000,
    ledc_signal=0,
    apb_hz=40_000_000,
    resolution_bits=5,
    counter_bits=20,
)
SOCS = {soc.name: soc for soc in (_ESP32, _S2, _S3, _C3, _C6)}
