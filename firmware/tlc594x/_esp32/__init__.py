"""The port for the ESP32 family, on LEDC. See _core/engine.pyi for what it provides."""

import sys

if sys.platform != "esp32":  # Whatever is no RP2 comes here.
    raise OSError("tlc594x runs on rp2 and esp32, not on " + sys.platform)
