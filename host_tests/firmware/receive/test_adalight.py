"""Adalight's frames, and LedFx's."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from .fuzz import mutants, survive
from .serial_line import Line, adalight, ledfx

A, B = bytes(range(1, 13)), bytes(range(101, 113))
COLOURS = st.sampled_from([b"Ada", b"\0\0\x55", b"\3\4\3", b"\r\3\r", b"\xffAd", b"a\0\0"])
FRAMES = st.lists(st.lists(COLOURS, min_size=4, max_size=4).map(b"".join), min_size=1, max_size=4)


@pytest.mark.parametrize("sender", [adalight, ledfx])
@settings(max_examples=20)
@given(FRAMES, st.sampled_from([5, 10, 12, 18]), st.randoms(use_true_random=False))
def test_frames_in_any_pieces_are_shown_whole(sender, frames, channels, rng):
    line = Line("Adalight", channels)
    for levels in frames:
        line.feed_in_pieces(sender(levels), rng)
    line.pause()
    wanted = [levels.ljust(channels, b"\0")[:channels] for levels in frames]
    rest = iter(wanted)  # Of two frames that one piece completes, only the newer is written.
    assert all(frame in rest for frame in line.shown) and len(line.shown) >= len(wanted) // 2
    assert (line.shown[-1], line.rx.dropped) == (wanted[-1], 0)


@pytest.mark.parametrize("sender", [adalight, ledfx])
@pytest.mark.parametrize("leds", [1, 4, 300])
def test_each_frame_is_shown_at_its_last_byte(sender, leds):
    line, frames = Line("Adalight", 3 * leds), [bytes((n, 3, 4)) * leds for n in range(3)]
    assert all(line.send(sender(levels)) for levels in frames)
    assert (line.shown, line.rx.dropped) == (frames, 0)


def test_ledfx_with_fewer_leds_waits_only_in_its_first_frame():
    line = Line("Adalight", 15)
    assert [line.send(ledfx(levels)) for levels in (A, B, A)] == [False, True, True]
    assert line.shown == [B + bytes(3), A + bytes(3)]


@pytest.mark.parametrize("cut", range(1, 18))
def test_a_cut_off_frame_is_counted_and_leaves_no_trace(cut):
    line = Line("Adalight", 12)
    line.send(adalight(A) + adalight(B)[:cut])
    line.pause()
    line.send(adalight(b"xyz"))
    assert (line.shown, line.rx.dropped) == ([A, b"xyz" + A[3:]], 1)


@pytest.mark.parametrize("rubbish", [b"A", b"AdAda", b"Ada\0\3\0", adalight(B)[4:]])
def test_a_frame_is_found_after_rubbish(rubbish):
    line = Line("Adalight", 12)
    line.send(rubbish + adalight(A))
    assert (line.shown, line.rx.dropped) == ([A], 1)


@pytest.mark.parametrize("depth", [8, 16])
def test_fuzz(depth, tmp_path):
    good = [adalight(A), ledfx(B), adalight(B * 9), ledfx(A * 4), adalight(b"Ada")]
    packets = mutants(good, 500, header=6)
    frames, dropped = survive(f"Adalight(target, depth={depth})", packets, tmp_path)
    assert frames > 10 and dropped > 10
