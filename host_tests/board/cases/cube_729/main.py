"""A 9 x 9 x 9 RGB cube on 18 chips, with the channel of each LED taken from a table.

The table leaves the heap in small pieces.
"""

from tlc594x.pixels import Pixels

starts = [32 * (i // 9) + 3 * (i % 9) for i in range(81)]
layer = [(at + 2, at + 1, at) for at in starts]
table = [tuple(288 * z + channel for channel in led) for z in range(9) for led in layer]
cube = Pixels(leds, channels=table, width=81)
cube[80, 8] = (255, 0, 0)
cube.write()
print(cube)
