"""The ESP32 variants, and stand-ins for MicroPython's esp32 port."""
