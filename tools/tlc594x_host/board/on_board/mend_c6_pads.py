"""On an ESP32-C6, the first release's deinit() without blank() leaves BLANK inverted."""

from machine import mem32


def mend_c6_pads() -> None:
    for pad in range(0x60091554, 0x600915D0, 4):  # GPIO_FUNCn_OUT_SEL_CFG
        if mem32[pad] & 0x1FF == 0x180:  # Plain GPIO (0x80), inverted
            mem32[pad] &= ~0x100
