"""Calls a port's packer on the host: under CPython, or as machine code on the unix port."""

import ast

import unix_port
from tlc594x_host import files
from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.rp2.port import Rp2Simulator

PLACES = ["rp2", "esp32", "rp2 on unix", "esp32 on unix"]
_PROGRAM = """
from array import array
from tlc594x._core.pack import pack, union
exec({packer!r})  # The unix port is neither of ours, and would not import it.
values = array("H", {values})
packet = bytearray(b"\\xa5" * (len(values) * {bits} // 8 + 2))
if {bits} == 12:
    pack_frame(values, memoryview(packet)[1:], {pwm_bits}, len(values))
else:
    pack(values, memoryview(packet)[1:], {bits}, len(values), values)
print(repr((bytes(packet), union(values, 0, len(values)) < 2 ** {bits})))
"""


def packer(place):
    """A function from values to the bytes on the wire, or to None if a value is too large."""
    simulator = Rp2Simulator(Breadboard())
    source = (files.FIRMWARE / f"_{place.split()[0]}/pack.py").read_text()

    def pack(values, bits=12, pwm_bits=12):
        program = _PROGRAM.format(values=values, bits=bits, pwm_bits=pwm_bits, packer=source)
        if place.endswith("on unix"):
            packet, fits = unix_port.evaluate(program)
        else:
            packet, fits = ast.literal_eval(simulator.exec(program))
        assert packet[0] == packet[-1] == 0xA5  # Its neighbours are untouched.
        return packet[1:-1] if fits else None

    return pack
