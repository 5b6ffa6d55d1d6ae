"""Text scrolls over a 32 x 8 sign: two chips on the columns, and GP10 to GP17 on the rows."""

import time

import framebuf

from tlc594x import TLC5941
from tlc594x.matrix import Matrix

TEXT = "tlc594x"

sign = Matrix(
    TLC5941, sclk=2, sin=3, gsclk=6, blank=7, xlat=8, mode=9, rows=range(10, 18), row_on=0, chips=2
)
width = 8 * len(TEXT)
banner = framebuf.FrameBuffer(bytearray(width), width, 8, framebuf.MONO_VLSB)
banner.text(TEXT, 0, 0)
for x in range(sign.width - 4, -width, -1):
    sign.blit(banner, x)
    sign.write()
    time.sleep_ms(50)
