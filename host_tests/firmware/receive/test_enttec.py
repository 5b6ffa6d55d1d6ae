"""The Enttec DMX USB Pro's messages."""

import os
from contextlib import closing

import pytest
from DMXEnttecPro import Controller
from hypothesis import given, settings
from hypothesis import strategies as st

from .fuzz import mutants, survive
from .serial_line import Line, enttec, message

A, B = bytes(range(1, 13)), bytes(range(101, 113))
LEVELS = st.lists(st.sampled_from(b"\0\3\4\6\r\x7e\xe7\xff"), min_size=12, max_size=40).map(bytes)


@settings(max_examples=20)
@given(st.lists(LEVELS, max_size=4), st.randoms(use_true_random=False))
def test_frames_in_any_pieces_are_shown_whole(frames, rng):
    line = Line("Enttec", 12)
    for levels in frames:
        line.feed_in_pieces(enttec(levels), rng)
    assert (line.shown, line.rx.dropped) == ([levels[:12] for levels in frames], 0)


@pytest.mark.parametrize("false_head", [b"\x7e\0\0\0", b"\x7e\6\x0c\0", b"\xe7\x7e\1\x0c\0"])
def test_a_sender_joined_in_mid_frame_is_found_though_its_picture_has_heads(false_head):
    line, levels = Line("Enttec", 12), (false_head * 3)[:12]
    for cut in range(1, 18):
        line.pause()
        before = line.rx.frames
        assert line.send(enttec(levels)[cut:] + enttec(levels) * 4)
        assert line.shown[before:] == [levels]


@pytest.mark.parametrize("length", [512, 4800])
def test_xlights_padding_is_ignored(length):
    line = Line("Enttec", 12)
    assert line.send(enttec(A.ljust(length, b"\0")))
    assert (line.shown, line.rx.dropped) == ([A], 0)


@pytest.mark.parametrize(
    "bad", [enttec(B)[:-1] + b"\0", enttec(B)[:-1], enttec(B)[:9], message(6, b"\xcc" + B), b"?"]
)
def test_a_bad_message_is_counted_and_leaves_no_trace(bad):
    line = Line("Enttec", 12)
    line.send(enttec(A) + bad)
    line.pause()
    line.send(enttec(b"\xff"))
    assert (line.shown, line.rx.dropped) == ([A, b"\xff" + A[1:]], 1)


def test_ola_gets_the_serial_number_and_the_parameters():
    line = Line("Enttec", 12)
    line.send(message(77) + message(78) + message(10))
    assert line.sent == message(10, line.sent[4:8]) and line.sent[4:8].hex().isdigit()
    line.sent.clear()
    line.send(message(3, b"\0\0") + message(14))
    assert line.sent == message(3, bytes((44, 1, 9, 1, 40)))
    assert (line.shown, line.rx.dropped) == ([], 0)


def test_answers_are_rationed_and_go_only_to_who_asked():
    line = Line("Enttec", 12)
    line.send(message(10) * 100)
    line.pause()
    line.rx.feed(message(10))
    assert len(line.sent) == 9
    line.send(message(10))
    assert len(line.sent) == 18


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_dmxenttecpro_over_a_pty():
    line, (ours, theirs) = Line("Enttec", 512), os.openpty()
    with open(ours, "rb") as port, open(theirs), closing(Controller(os.ttyname(theirs))) as dmx:
        dmx.set_dmx_parameters(output_rate=30)
        for channel in range(512):
            dmx.set_channel(channel + 1, channel % 256)
        dmx.submit()
        heard = b""
        while not heard.endswith(b"\xfe\xff\xe7"):
            heard += port.read1()
    line.send(heard)
    assert (line.shown, line.rx.dropped) == ([bytes(range(256)) * 2], 0)


@pytest.mark.parametrize("depth", [8, 16])
def test_fuzz(depth, tmp_path):
    good = [enttec(A), enttec(B * 9), message(10), message(3, b"\0\0"), message(6)]
    packets = mutants(good, 500, header=5)
    frames, dropped = survive(f"Enttec(target, depth={depth})", packets, tmp_path)
    assert frames > 10 and dropped > 10
