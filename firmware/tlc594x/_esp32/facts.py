"""Register facts of the ESP32 family, and which of them runs this code.

From ESP-IDF 5.2.2 and 5.5.1, components/soc/<chip>; each field names its header and macro.
"""

import sys
from collections import namedtuple

import machine

Soc = namedtuple(
    "Soc",
    (
        "out_sel",  # reg_base.h DR_REG_GPIO_BASE + gpio_reg.h GPIO_FUNC0_OUT_SEL_CFG_REG
        "invert",  # gpio_reg.h GPIO_FUNC0_OUT_INV_SEL; the signal lies below it, OEN_SEL just above
        "in_sel",  # gpio_reg.h GPIO_FUNC0_IN_SEL_CFG_REG
        "via_matrix",  # gpio_reg.h GPIO_SIG0_IN_SEL
        "ledc",  # reg_base.h DR_REG_LEDC_BASE: each channel's CONF0, and DUTY_R at +0x10
        "timers",  # ledc_reg.h LEDC_TIMER0_CONF_REG, with VALUE at +4
        "divider",  # ledc_reg.h LEDC_CLK_DIV_TIMER0_S; resolution below it, RST 19 bits above
        "signal",  # gpio_sig_map.h LEDC_LS_SIG_OUT0_IDX (ESP32: LEDC_HS_SIG_OUT0_IDX)
        "channels",  # soc_caps.h SOC_LEDC_CHANNEL_NUM (ESP32: in both speed modes)
        "spi",  # gpio_sig_map.h FSPICLK, SPI3_CLK (ESP32: HSPICLK, VSPICLK); Q is +1 and D +2
    ),
)

# fmt: off
_SOCS = {
    "":   Soc(0x3FF44530, 0x200, 0x3FF44130, 0x80, 0x3FF59000, 0x140, 5, 71, 16, (8, 63)),
    "S2": Soc(0x3F404554, 0x200, 0x3F404154, 0x80, 0x3F419000, 0x0A0, 4, 79,  8, (108, 72)),
    "S3": Soc(0x60004554, 0x200, 0x60004154, 0x80, 0x60019000, 0x0A0, 4, 73,  8, (101, 66)),
    "C3": Soc(0x60004554, 0x100, 0x60004154, 0x40, 0x60019000, 0x0A0, 4, 45,  6, (63,)),
    "C6": Soc(0x60091554, 0x100, 0x60091154, 0x80, 0x60007000, 0x0A0, 5,  0,  6, (63,)),
}
# fmt: on


def signal_of(soc: Soc, routing: int) -> int:
    """The signal that a pad shows, from its OUT_SEL register."""
    return routing & (soc.invert - 1)


def plain(soc: Soc) -> int:
    """The signal of a plain output: gpio_sig_map.h SIG_GPIO_OUT_IDX."""
    return soc.invert >> 1


def _chip() -> str:
    return sys.implementation._machine.split(" with ")[-1]  # noqa: SLF001


def series() -> str:
    """Such as "C3" for an ESP32-C3FH4, and "" for the classic chip."""
    name = _chip()
    if not name.startswith("ESP32"):
        return name
    model = name[5:].lstrip("-")
    if model.split("-")[0] in ("PICO", "UNICORE", "D2WD"):
        return ""
    return model[: 3 if model[2:3].isdigit() else 2]  # A C61 is no C6.


def known_soc() -> "Soc | None":
    return _SOCS.get(series())


def this_soc() -> Soc:
    """The facts for this board, or an error that names what is not supported."""
    version = sys.implementation.version[:3]
    if version < (1, 24, 1):
        raise OSError("tlc594x needs MicroPython 1.24.1 or later, not %d.%d.%d" % version)
    if machine.freq() < 80_000_000:  # Below that, the timers' clock slows down too.
        raise OSError("tlc594x needs a CPU clock of 80 MHz or more, not %d Hz" % machine.freq())
    soc = known_soc()
    if not soc:
        raise OSError("tlc594x runs on the ESP32, S2, S3, C3 and C6, not on the " + _chip())
    return soc


def expect(holds: object, what: str) -> None:
    if not holds:
        raise OSError("this ESP32 is not as tlc594x assumes: " + what)
