"""Brings the board to rest, whichever release of the driver is running."""

import sys
import time

import machine


def stop() -> None:
    darken()
    mend_c6_pads()
    end_threads()


def darken() -> None:
    chains = list(getattr(sys.modules.get("tlc594x._core.chain"), "chains", []))
    chains += getattr(sys.modules.get("tlc594x._chain"), "_chains", [])  # c88e726
    links = getattr(sys.modules.get("tlc594x._core.link"), "links", [])  # f5280f1
    for chain in chains + [link.user for link in links]:
        chain.blank()
        chain.deinit()


def end_threads() -> None:
    """An RP2's soft reset hangs if it stops core 1 while that holds one of MicroPython's locks.

    No call stops a thread. But one that finds None in every global name fails, and so ends.
    """
    ours = globals()
    for names in [ours["repl"]] + [module.__dict__ for module in sys.modules.values()]:
        for name in list(names):
            if not name.startswith("__") and names[name] is not ours["serve"]:
                names[name] = None
    sys.modules.clear()
    time.sleep_ms(200)  # One that has not noticed by then is asleep, and holds no lock.


def mend_c6_pads() -> None:
    """On an ESP32-C6, the first release's deinit() without blank() leaves BLANK inverted."""
    if "tlc594x._chain" in sys.modules and "C6" in sys.implementation._machine:  # noqa: SLF001
        for pad in range(0x60091554, 0x600915D0, 4):  # GPIO_FUNCn_OUT_SEL_CFG
            if machine.mem32[pad] & 0x1FF == 0x180:  # Plain GPIO (0x80), inverted
                machine.mem32[pad] &= ~0x100
