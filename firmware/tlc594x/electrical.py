"""The datasheets' equations for current and heat. Pure sums: they run on the host as well.

`chip` is a name such as "TLC5941", the driver's class, or a chain.
"""

from collections import namedtuple

from ._checks import chip_name, within

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._core.chain import Chain

Chip = namedtuple(
    "Chip",
    (
        "dc_top",  # The highest dot correction
        "gain_v",  # Imax times R(IREF)
        "max_ma",  # For VCC up to 3.6 V, and above
        "logic",  # The share of VCC that reads as high
        "on_error_ns",  # How much an on-time may fall short
        "icc",  # Two points (ohms, mA) of the highest supply current with all outputs on
        "packages",
    ),
)

_GAIN_V = 31.5 * 1.24
_ICC = (1300, 25), (640, 60)
_SMD = "htssop", "htssop-unsoldered", "qfn"
CHIPS = {
    "TLC5940": Chip(63, _GAIN_V, (60, 120), 0.8, -90, _ICC, _SMD + ("pdip",)),
    "TLC5941": Chip(63, _GAIN_V, (80, 80), 0.8, -90, _ICC, _SMD + ("pdip",)),
    "TLC5945": Chip(63, _GAIN_V, (80, 80), 0.8, -12, _ICC, _SMD),
    "TLC59401": Chip(63, _GAIN_V, (80, 120), 0.8, -90, _ICC, _SMD),
    "TLC5942": Chip(127, 41 * 1.20, (50, 50), 0.7, -20, ((2000, 30), (1000, 50)), _SMD),
}
MIN_MA = 5

# Milliwatts up to 25 C, and less for each degree above. Soldered or not is said of the PowerPAD.
PACKAGES = {
    "htssop": (3958, 31.67),
    "htssop-unsoldered": (2026, 16.21),
    "qfn": (3482, 27.86),
    "pdip": (2456, 19.65),
}


def _facts(chip: object) -> Chip:
    name = chip_name(chip)
    if name not in CHIPS:
        raise ValueError("chip must be one of %s, not %r" % (", ".join(sorted(CHIPS)), chip))
    return CHIPS[name]


def _within(name: str, value: float, low: float, high: float) -> float:
    return within(name, value, low, high, 1e-4)  # A board's floats have seven digits.


def max_current_ma(chip: object, vcc: float = 3.3) -> float:
    """The most that an output may sink."""
    return _facts(chip).max_ma[_within("VCC", vcc, 3, 5.5) > 3.6]


def resistor_ohms(chip: object, current_ma: float, vcc: float = 3.3) -> float:
    """The IREF resistor for a full current."""
    limit = max_current_ma(chip, vcc)
    return 1000 * _facts(chip).gain_v / _within("current in mA", current_ma, MIN_MA, limit)


def current_ma(chip: object, ohms: float, dot_correction: "int | None" = None) -> float:
    """An output's current with this IREF resistor; in full, or at a dot correction."""
    facts = _facts(chip)
    ohms = _within(
        "ohms", ohms, 1000 * facts.gain_v / facts.max_ma[1], 1000 * facts.gain_v / MIN_MA
    )
    level = facts.dc_top if dot_correction is None else dot_correction
    return (
        1000
        * facts.gain_v
        / ohms
        * _within("dot correction", level, 0, facts.dc_top)
        / facts.dc_top
    )


def dot_correction(chip: object, ohms: float, wanted_ma: float) -> int:
    """The dot correction that comes nearest to a current."""
    full = current_ma(chip, ohms)
    return round(_facts(chip).dc_top * _within("current in mA", wanted_ma, 0, full) / full)


def supply_ma(chip: object, ohms: float) -> float:
    """The chip's own current from VCC at worst: on the line through the datasheet's two maxima."""
    (ohms_a, ma_a), (ohms_b, ma_b) = _facts(chip).icc
    share = (current_ma(chip, ohms) / current_ma(chip, ohms_a) - 1) / (ohms_a / ohms_b - 1)
    return ma_a + (ma_b - ma_a) * max(0, share)


def worst_dissipation_mw(
    chip: object, ohms: float, vout: float, vcc: float = 3.3, outputs: float = 16
) -> float:
    """One chip's heat with `outputs` fully on. `vout` is the LED supply less the LED's drop."""
    sunk_ma = current_ma(chip, ohms) * _within("outputs", outputs, 0, 16)
    return (
        _within("VCC", vcc, 3, 5.5) * supply_ma(chip, ohms) + _within("vout", vout, 0, 17) * sunk_ma
    )


def dissipation_mw(leds: "Chain", ohms: float, vout: float, vcc: float = 3.3) -> "list[float]":
    """The heat in each chip of a chain, for its present frame and dot correction."""
    full, dc = 4095 * _facts(leds).dc_top, leds.dot_correction
    shown = -1 << 12 - leds.pwm_bits  # The bits of a value that reach the chips
    loads = (
        sum((leds[i] & shown) * dc[i] for i in range(at, at + 16)) for at in range(0, len(leds), 16)
    )
    return [worst_dissipation_mw(leds, ohms, vout, vcc, load / full) for load in loads]


def power_rating_mw(package: str, ambient_c: float = 25) -> float:
    """The heat that a package can shed."""
    if package not in PACKAGES:
        raise ValueError(
            "package must be one of %s, not %r" % (", ".join(sorted(PACKAGES)), package)
        )
    rating, derating = PACKAGES[package]
    return rating - derating * max(0, _within("ambient in C", ambient_c, -40, 85) - 25)


def lowest_level(chip: object, clock_hz: float, pwm_bits: int = 12) -> int:
    """The lowest value that is sure to light. The clock is 2**pwm_bits times the refresh rate."""
    if pwm_bits not in range(8, 13):
        raise ValueError("pwm_bits must be 8..12, not %r" % (pwm_bits,))
    lost = int(-_facts(chip).on_error_ns * _within("clock in Hz", clock_hz, 1, 30e6) / 1e9)
    return (lost + 1) << (12 - int(pwm_bits))
