"""Switches off the LEDs of whichever release is running."""

import sys

import machine


def darken(for_good: bool = False) -> None:
    """A Timer or a thread can go on writing to a chain that is only blanked."""
    links = getattr(sys.modules.get("tlc594x._core.link"), "links", [])
    first_release = getattr(sys.modules.get("tlc594x._chain"), "_chains", [])
    for chain in [link.user for link in links] + first_release:
        chain.blank()
        if for_good:
            chain.deinit()


def mend_c6_pads(blank_pins: "list[int]") -> None:
    """On an ESP32-C6, the first release's deinit() without blank() leaves BLANK inverted."""
    for pin in blank_pins:
        pad = 0x60091554 + 4 * pin  # GPIO_FUNCn_OUT_SEL_CFG
        if pin <= 30 and machine.mem32[pad] & 0x1FF == 0x180:  # Plain GPIO (0x80), inverted
            machine.mem32[pad] &= ~0x100
