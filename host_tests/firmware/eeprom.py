"""A TLC5940 that takes its dot correction from its EEPROM, with MODE tied low."""

from tlc594x_host.sim.circuit.breadboard import Wiring


def start(rig, **options):
    pins = {signal: pin for signal, pin in rig.pins("TLC5940").items() if signal != "mode"}
    chain = rig.breadboard.connect(Wiring("TLC5940", 2, pins))
    rig.exec(f"leds = {rig.constructor('TLC5940', mode=None, **options)}")
    return chain
