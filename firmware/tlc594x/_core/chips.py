"""The one table of facts about the chips, from TI's datasheets. A new chip is a row in it."""

from collections import namedtuple

Facts = namedtuple(
    "Facts",
    (
        "family",  # The module in _core, and in _diagnostics, that speaks its protocol
        "dc_bits",  # Of one channel's dot correction
        "gain_v",  # Imax times R(IREF)
        "max_ma",  # For VCC up to 3.6 V, and above
        "logic",  # The share of VCC that reads as high
        "on_error_ns",  # How much an on-time may fall short
        "icc",  # Two points (ohms, mA) of the highest supply current with all outputs on
        "pdip",  # Whether it comes in that package too, besides HTSSOP and QFN
        "eeprom",  # Whether it keeps a dot correction of its own
    ),
)

_GAIN_V = 31.5 * 1.24
_ICC = (1300, 25), (640, 60)
_ICC_5942 = (2000, 30), (1000, 50)
CHIPS = {
    "TLC5940": Facts("mode", 6, _GAIN_V, (60, 120), 0.8, -90, _ICC, True, True),
    "TLC5941": Facts("mode", 6, _GAIN_V, (80, 80), 0.8, -90, _ICC, True, False),
    "TLC5945": Facts("mode", 6, _GAIN_V, (80, 80), 0.8, -12, _ICC, False, False),
    "TLC59401": Facts("mode", 6, _GAIN_V, (80, 120), 0.8, -90, _ICC, False, False),
    "TLC5942": Facts("tlc5942", 7, 41 * 1.20, (50, 50), 0.7, -20, _ICC_5942, False, False),
}
