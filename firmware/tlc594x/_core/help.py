"""The screen that leds.help() prints. Each line can be typed or pasted as it stands."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .chain import Chain

_WIDTH = const(4)  # In a layout; see _drawing/layout.py.

_SCREEN = """# %r
# Levels run from 0 to 4095, and show at the next write().
leds[%s] = 4095  # %s
leds[0:3] = 100, 200, 400
leds.fill(1000)
leds.write()
leds.blank()  # All dark, until unblank()
leds.unblank()
print(leds.refresh_hz)  # The constructor sets it.
print(leds.self_test())  # Finds broken LEDs and wires, if SOUT is wired.
# The optional modules, where they are installed:
from tlc594x.pixels import Pixels  # Colours and grids, like neopixel
from tlc594x.effects import hsv, scale, shift
from tlc594x.fades import Fades
from tlc594x.servo import Servo
from tlc594x.sleep import deepsleep, lightsleep  # They darken the LEDs.
from tlc594x.receive import DDP  # Or ArtNet, SACN, Adalight, Enttec
from tlc594x import calibration, electrical
# On an RP2040 or RP2350:
from tlc594x.matrix import Matrix  # Rows that scan by themselves
from tlc594x.film import Film  # Flashes on time, or on a trigger"""


def show(leds: "Chain") -> None:
    has_rows = leds._tlc_layout[_WIDTH]  # noqa: SLF001
    place = ("0, 0", "The LED at x, y") if has_rows else ("0", "The first LED")
    print(_SCREEN % (leds, place[0], place[1]))
