"""Test the LEDs and the wiring. Try: tlc594x sim self_test --open-led 5, or --cut xlat."""

from board import leds

print(leds.self_test())
