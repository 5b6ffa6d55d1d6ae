"""Stock MicroPython on an emulated Pico."""
