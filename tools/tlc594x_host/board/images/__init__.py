"""MicroPython firmware images: getting them, checking them, and adding files to them."""
