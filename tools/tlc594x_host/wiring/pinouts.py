"""Pin numbers: the chips' from their datasheets' terminal tables, and a Pico's on its header."""

_OUTS = [f"OUT{n}" for n in range(16)]
_LOW, _HIGH = " ".join(_OUTS[:8]), " ".join(_OUTS[8:])
_LOW_FALLING = " ".join(reversed(_OUTS[:8]))

# From pin 1 on. The TLC5940 has VPRG for MODE and DCPRG for TEST.
_MODE_FAMILY = {
    "pdip": " ".join(_OUTS[1:]) + " XERR SOUT GSCLK TEST IREF VCC "
    "GND BLANK XLAT SCLK SIN MODE OUT0",
    "htssop": f"GND BLANK XLAT SCLK SIN MODE {_LOW} {_HIGH} XERR SOUT GSCLK TEST IREF VCC",
    "qfn": f"SCLK SIN MODE {_LOW} - - {_HIGH} XERR SOUT GSCLK TEST IREF VCC - - GND BLANK XLAT",
}
_TLC5942 = {
    "htssop": f"GND DCSCLK DCSIN GSSCLK GSSIN XGSLAT {_LOW_FALLING} {_HIGH} "
    "BLANK GSSOUT DCSOUT XDCLAT IREF VCC",
    "qfn": f"GSSCLK GSSIN XGSLAT {_LOW_FALLING} - - {_HIGH} "
    "BLANK GSSOUT DCSOUT XDCLAT IREF VCC - - GND DCSCLK DCSIN",
}
_PICO = (
    "GP0 GP1 GND GP2 GP3 GP4 GP5 GND GP6 GP7 GP8 GP9 GND GP10 GP11 GP12 GP13 GND GP14 GP15 "
    "GP16 GP17 GND GP18 GP19 GP20 GP21 GND GP22 RUN GP26 GP27 AGND GP28 ADC_VREF 3V3 3V3_EN GND "
    "VSYS VBUS"
)


def _numbered(names: str) -> dict[str, int]:
    """Of several pins with one name, the last."""
    return {name: number for number, name in enumerate(names.split(), 1)}


PICO_HEADER = _numbered(_PICO)


def chip_pins(chip: str, package: str) -> dict[str, int]:
    family = _TLC5942 if chip == "TLC5942" else _MODE_FAMILY
    return _numbered(family[package.removesuffix("-unsoldered")])
