"""The port for the ESP32 family, on LEDC. See _core/engine.pyi for what it provides."""

from .pads import drive as drive
