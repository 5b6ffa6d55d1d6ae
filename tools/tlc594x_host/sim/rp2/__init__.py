"""The RP2040 and RP2350, and stand-ins for MicroPython's rp2 port."""
