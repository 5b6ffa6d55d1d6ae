"""Stops a watchdog that the interrupted program no longer feeds. WDT() starts it anew.

MicroPython has no call for that. This must be short, as it races the watchdog.
"""

import re
import sys

from machine import mem32


def watchdog() -> None:
    name = sys.implementation._machine.replace("-", "")  # noqa: SLF001
    chip = re.search(r"with (RP2\d+|ESP32([CHPS]\d+)?)", name)
    base = chip and {
        "RP2040": 0x40058000,
        "RP2350": 0x400D8000,
        "ESP32": 0x3FF5F000,  # ESP-IDF's task watchdog is in timer group 0.
        "ESP32S2": 0x3F41F000,
        "ESP32S3": 0x6001F000,
        "ESP32C3": 0x6001F000,
        "ESP32C6": 0x60008000,
    }.get(chip.group(1))
    if base and sys.platform == "rp2":
        mem32[base] &= ~(1 << 30)  # CTRL.ENABLE
    elif base:
        mem32[base + 0x64] = 0x50D83AA1  # WDTWPROTECT's key
        mem32[base + 0x48] &= ~(1 << 31)  # WDTCONFIG0.WDT_EN
        mem32[base + 0x64] = 0
