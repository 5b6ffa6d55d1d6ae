"""A circuit as a table of pins."""

from .circuit import CAPACITOR, PULL_UP, SWITCHING, Circuit


def _note(circuit: Circuit, signal: str) -> str:
    if signal.endswith("SIN") and circuit.chips > 1:
        return f"first chip only; each {signal.removesuffix('IN')}OUT goes to the next {signal}"
    if signal.endswith("SOUT"):
        which = "last chip only; " if circuit.chips > 1 else ""
        wired = circuit.on_controller(signal)
        return which + ("optional, for self_test()" if wired else "no safe pin is left for it")
    current = f"{circuit.current_ma:.1f} mA an output"
    return {
        "BLANK": f"and a {PULL_UP} pull-up to VCC, or the LEDs light at power-up",
        "VCC": f"not 5 V; {CAPACITOR} to GND at each chip",
        "GND": "and the LED supply's ground",
        "IREF": f"{circuit.resistor} to GND at each chip, for {current}",
    }.get(signal, "")


def table(circuit: Circuit) -> str:
    def row(name: str, to: str, on_chip: object, on_header: object, note: str) -> str:
        header = f"{on_header!s:10}" if circuit.is_pico else ""
        return f"  {name:10}{to:9}{on_chip!s:10}{header}{note}".rstrip()

    rows = [row(circuit.chip, circuit.target, "chip pin", "Pico pin", "")]
    for signal in *circuit.gpios, *circuit.tied_high, "GND", "IREF":
        name, number = circuit.on_chip(signal)
        unwired = "open" if signal in circuit.gpios else ""
        to, header = circuit.on_controller(signal) or (unwired, "")
        if signal in circuit.tied_high and circuit.has_own_supply:
            to = "3.3 V"
        rows.append(row(name, to, number, header, _note(circuit, signal)))
    outputs = ", ".join(str(circuit.on_chip(f"OUT{n}").number) for n in range(16))
    if circuit.has_own_supply:
        rows += [
            "",
            f"  The chips take up to {circuit.vcc_ma:.0f} mA, too much for the 3V3 pin.",
            "  Give them a 3.3 V supply of their own, and join only its ground to the controller.",
            f"  {SWITCHING}",
        ]
    return "\n".join(rows) + (
        f"\n\n  OUT0 to OUT15 are pins {outputs}."
        "\n  Each takes an LED's cathode, and the anodes go to the LED supply."
    )
