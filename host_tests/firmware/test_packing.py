"""Frame packing, on CPython and on the MicroPython unix port."""

import ast

import pytest
from hypothesis import given
from hypothesis import strategies as st

import unix_port
from tlc594x_host import files
from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.rp2.port import Rp2Simulator

PACK = """
from array import array
from tlc594x._core.pack import pack, union
exec({packer!r})  # The unix port is neither of ours, and would not import it.
values = array("H", {values})
packet = bytearray(b"\\xa5" * (len(values) * {bits} // 8 + 2))
(pack_frame if {bits} == 12 else pack)(values, memoryview(packet)[1:], {bits}, len(values))
print(repr((bytes(packet), union(values, 0, len(values)) < 2 ** {bits})))
"""


@pytest.fixture(scope="module", params=["rp2", "esp32", "rp2 on unix", "esp32 on unix"])
def pack(request):
    simulator = Rp2Simulator(Breadboard())
    packer = (files.FIRMWARE / f"_{request.param.split()[0]}/pack.py").read_text()

    def run(values, bits):
        source = PACK.format(values=values, bits=bits, packer=packer)
        if request.param.endswith("on unix"):
            packet, fits = unix_port.evaluate(source)
        else:
            packet, fits = ast.literal_eval(simulator.exec(source))
        assert packet[0] == packet[-1] == 0xA5  # Its neighbours are untouched.
        return packet[1:-1] if fits else None

    return run


# From "Grayscale Data Packet Format" and "Dot Correction Data Packet Format": OUT15's top bit is
# first on the wire and OUT0's bottom bit last.
@pytest.mark.parametrize(
    ("values", "bits", "wire"),
    [
        ([0] * 15 + [0x800], 12, "80" + "00" * 23),
        ([1] + [0] * 15, 12, "00" * 23 + "01"),
        ([0x123, 0xABC] + [0] * 13 + [0xFFF], 12, "fff0" + "00" * 19 + "abc123"),
        ([0] * 16 + [0xDEF] + [0] * 15, 12, "00" * 22 + "0def" + "00" * 24),
        ([0] * 15 + [0b100001], 6, "84" + "00" * 11),
        ([0b111111, 0, 0b101010, 0] * 4, 6, "02a03f" * 4),
        ([0x7F] + [0] * 14 + [0x41], 7, "82" + "00" * 12 + "7f"),
    ],
)
def test_datasheet_vectors(pack, values, bits, wire):
    assert pack(values, bits).hex() == wire


@st.composite
def frames(draw):
    bits, count = draw(st.sampled_from([6, 7, 12])), 16 * draw(st.integers(1, 4))
    return draw(st.lists(st.integers(0, 2**bits - 1), min_size=count, max_size=count)), bits


@given(frames())
def test_a_packet_is_one_big_endian_number(pack, frame):
    values, bits = frame
    number = sum(value << bits * channel for channel, value in enumerate(values))
    assert pack(values, bits) == number.to_bytes(len(values) * bits // 8, "big")


@given(frames(), st.integers(0, 63), st.integers(0, 15))
def test_one_value_too_large_is_noticed_anywhere(pack, frame, channel, bit):
    values, bits = frame
    values[channel % len(values)] |= 1 << max(bit, bits)
    assert pack(values, bits) is None
