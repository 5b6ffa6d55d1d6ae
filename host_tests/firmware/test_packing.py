"""Frame packing: the bytes that go onto the wire, tested on the host.

The datasheets' "Grayscale Data Packet Format" and "Dot Correction Data Packet Format" put OUT15's
top bit first, and OUT0's bottom bit last. Each list of values here starts with OUT0.
"""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware import packers


@pytest.fixture(scope="module", params=packers.PLACES)
def pack(request):
    """Each port's packer, under CPython and as machine code on MicroPython's unix port."""
    return packers.packer(request.param)


@pytest.mark.parametrize(
    ("levels", "wire"),
    [
        ([0] * 15 + [0x800], "80" + "00" * 23),
        ([1] + [0] * 15, "00" * 23 + "01"),
        ([0x123, 0xABC] + [0] * 13 + [0xFFF], "fff0" + "00" * 19 + "abc123"),
        ([0] * 16 + [0xDEF] + [0] * 15, "00" * 22 + "0def" + "00" * 24),  # The far chip is first.
    ],
)
def test_a_level_takes_12_bits(pack, levels, wire):
    assert pack(levels).hex() == wire


@pytest.mark.parametrize(
    ("values", "bits", "wire"),
    [
        ([0] * 15 + [0b100001], 6, "84" + "00" * 11),
        ([0b111111, 0, 0b101010, 0] * 4, 6, "02a03f" * 4),
        ([0x7F] + [0] * 14 + [0x41], 7, "82" + "00" * 12 + "7f"),  # The TLC5942
    ],
)
def test_a_dot_correction_takes_6_or_7_bits(pack, values, bits, wire):
    assert pack(values, bits).hex() == wire


@pytest.mark.parametrize(
    ("levels", "pwm_bits", "wire"),
    [
        ([0x123, 0xABC] * 8, 8, "0ab012" * 8),
        ([0xFFF] * 16, 11, "7ff7ff" * 8),
        ([0, 0xFFF] * 8, 8, "0ff000" * 8),  # The dropped bits do not reach the neighbour.
    ],
)
def test_a_shorter_pwm_cycle_keeps_each_levels_top_bits(pack, levels, pwm_bits, wire):
    assert pack(levels, pwm_bits=pwm_bits).hex() == wire


@st.composite
def frames(draw, widths=(6, 7, 12)):
    """The values of one to four chips, and their width in bits."""
    bits, count = draw(st.sampled_from(widths)), 16 * draw(st.integers(1, 4))
    return draw(st.lists(st.integers(0, 2**bits - 1), min_size=count, max_size=count)), bits


@given(frames())
def test_any_packet_is_one_big_endian_number(pack, frame):
    values, bits = frame
    number = sum(value << bits * channel for channel, value in enumerate(values))
    assert pack(values, bits) == number.to_bytes(len(values) * bits // 8, "big")


@given(frames(widths=[12]), st.integers(8, 11))
def test_any_shorter_cycle_packs_as_smaller_levels_would(pack, frame, pwm_bits):
    levels, _ = frame
    assert pack(levels, pwm_bits=pwm_bits) == pack([level >> 12 - pwm_bits for level in levels])


@given(frames(), st.integers(0, 63), st.integers(0, 15))
def test_one_value_too_large_is_noticed_anywhere(pack, frame, channel, bit):
    values, bits = frame
    values[channel % len(values)] |= 1 << max(bit, bits)
    assert pack(values, bits) is None


@pytest.mark.only("sim")
@pytest.mark.parametrize("byte", range(6))
def test_a_packer_that_gets_any_one_byte_wrong_is_refused(rig, byte):
    """Each constructor tries the packer, since some MicroPython versions compile it wrongly."""
    rig.exec(f"""
from tlc594x._core.pack import check_packer
from tlc594x._rp2.pack import pack_frame
def miscompiled(source, target, bits, count):
    pack_frame(source, target, bits, count)
    target[{byte}] ^= 1
check_packer(pack_frame)
""")
    assert rig.error("check_packer(miscompiled)").startswith("OSError: viper miscompiled")
