import asyncio
import json
import socket
from random import Random

import pytest
from ddp import ID, DDPConnection, PixelConfig
from hypothesis import given
from hypothesis import strategies as st

import unix_port
from firmware.receive.ddp_packets import (
    BARE_PUSH,
    NUMBERINGS,
    PUSH,
    QUERY,
    REPLY,
    SENDER,
    STORAGE,
    TIMECODE,
    Board,
    packet,
    plain,
    split,
)
from firmware.receive.fuzz import TARGET, mutants, survive
from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.rp2.port import Rp2Simulator


@pytest.fixture(scope="module")
def sim():
    return Rp2Simulator(Breadboard())


@pytest.mark.parametrize("kind", [0x00, 0x01, 0x0B, 0x0D, 0x80])
@pytest.mark.parametrize("flags", [PUSH, PUSH | TIMECODE])
def test_any_type_is_shown_with_or_without_a_timecode(sim, kind, flags):
    board = Board(sim=sim)
    assert board.feed(packet(range(48), flags=flags, kind=kind, to=255)) == [True]
    assert board.shown == [list(range(48))]


def test_a_frame_waits_for_its_push_and_shows_once(sim):
    board = Board(sim=sim)
    (packets,) = split(plain(1), 16, bare_push=True)
    assert board.feed(BARE_PUSH, *packets, BARE_PUSH) == [False] * 4 + [True, False]
    assert (board.values(), board.rx.dropped) == ([1], 0)


@given(st.integers(0, 32), st.integers(1, 80), st.sampled_from(list(NUMBERINGS)), st.booleans())
def test_a_board_takes_its_own_part_of_a_longer_frame(sim, start, piece, sender, bare_push):
    board = Board(f"start={start}", sim=sim)
    frames = [bytes(range(80)), bytes(range(80, 0, -1))]
    for packets in split(frames, piece, sender, bare_push):
        board.feed(*packets)
    assert board.shown == [list(frame[start : start + 48]) for frame in frames]


def test_packets_left_out_as_unchanged_are_no_loss(sim):
    """FPP sends only what changed, and the last packet for its push."""
    board = Board(sim=sim)
    board.feed(*next(split(plain(1), 16)))
    board.feed(packet([2] * 16, 0, 4, 0), packet([1] * 16, 32, 5), packet([3] * 16, 32, 6))
    assert board.shown[1:] == [[2] * 16 + [1] * 32, [2] * 16 + [1] * 16 + [3] * 16]


def test_an_unnumbered_sender_may_change_a_part(sim):
    board = Board(sim=sim)
    board.feed(packet([1] * 48), packet([2] * 3, 6))
    assert board.shown[1] == [1] * 6 + [2] * 3 + [1] * 39


@pytest.mark.parametrize("sender", NUMBERINGS)
@pytest.mark.parametrize("bare_push", [False, True])
def test_a_sender_may_fill_less_than_the_chain(sim, sender, bare_push):
    board = Board(sim=sim)
    for packets in split(plain(12, 30), 16, sender, bare_push):
        board.feed(*packets)
    assert board.shown == [[value] * 30 + [0] * 18 for value in range(1, 13)]


@pytest.mark.parametrize("sender", NUMBERINGS)
@pytest.mark.parametrize("pieces", range(1, 20))
def test_numbers_that_wrap_within_a_frame_or_two_are_not_late(sim, sender, pieces):
    board = Board(channels=pieces, sim=sim)
    for packets in split(plain(20, pieces), 1, sender):
        board.feed(*packets)
    assert (board.values(), board.rx.dropped) == (list(range(1, 21)), 0)


def test_data_outside_the_picture_is_counted(sim):
    """As xLights sends it with "Keep Channel Numbers"."""
    board = Board("start=100", sim=sim)
    board.feed(packet([1] * 48, 52), packet([1] * 48, 148), BARE_PUSH)
    assert (board.rx.frames, board.rx.dropped) == (0, 2)


def test_a_sender_that_starts_again_is_not_late():
    board = Board()
    board.feed(packet([1] * 48, number=3), packet([2] * 48, number=1))
    board.sim.advance(101e6)
    board.feed(packet([3] * 48, number=1))
    assert (board.values(), board.rx.dropped) == ([1, 3], 1)


@pytest.mark.parametrize(
    "data",
    [
        b"",
        BARE_PUSH[:9],
        packet([1] * 48)[:-1],
        packet([1] * 48, flags=PUSH | TIMECODE)[:-1],
        b"\x81" + packet([1] * 48)[1:],
        packet([1] * 48, offset=2**32 - 1),
        *(packet([1] * 48, flags=PUSH | flag) for flag in (REPLY, STORAGE, QUERY)),
        *(packet([1] * 48, to=to) for to in (0, 2, 246, 250, 251, 254)),
    ],
)
def test_what_is_not_levels_for_the_display_is_counted_and_dropped(sim, data):
    board = Board(sim=sim)
    assert board.feed(data, BARE_PUSH) == [False, False]
    assert board.rx.dropped == 1


def test_queries_tell_xlights_the_board_and_its_channels():
    board = Board("start=96")
    board.rx.poll()
    for subject in 251, 250, 246:
        board.sim.udp.deliver(packet(flags=QUERY, to=subject), 4048, SENDER)
    board.rx.poll()
    assert [peer for _, peer in board.sim.udp.sent] == [SENDER] * 3
    status, config, other = (data for data, _ in board.sim.udp.sent)
    for reply, subject in (status, 251), (config, 250), (other, 246):
        assert reply == packet(reply[10:], flags=REPLY | PUSH, to=subject)
    assert set(json.loads(status[10:])["status"]) == {"man", "mod", "ver"}
    (port,) = json.loads(config[10:])["config"]["ports"]
    assert (3 * port["l"] * (port["ts"] + 1), port["ss"], len(other)) == (48, 96, 10)


@pytest.mark.parametrize(("channels", "lights"), [(16, 6), (32, 11)])
def test_xlights_is_told_of_enough_lights_to_reach_the_last_channel(channels, lights):
    board = Board(channels=channels)
    board.rx.poll()
    board.sim.udp.deliver(packet(flags=QUERY, to=250), 4048, SENDER)
    board.rx.poll()
    ((reply, _),) = board.sim.udp.sent
    assert json.loads(reply[10:])["config"]["ports"][0]["l"] == lights


@pytest.mark.parametrize("options", ["", "start=7, depth=16"])
def test_fuzz(options, tmp_path):
    good = [data for packets in split(plain(5, 110), 40) for data in packets]
    good += [BARE_PUSH, packet(range(120), flags=PUSH | TIMECODE), packet(flags=QUERY, to=251)]
    frames, dropped = survive(f"DDP(target, {options})", mutants(good, header=10), tmp_path, 50)
    assert frames > 20
    assert dropped > 200


def test_python_led_ddp_lights_the_unix_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    frame = bytes(Random(0).choices(range(80), k=4096))

    async def send():
        address = f"127.0.0.1:{port}"
        sender = await DDPConnection.create(
            address, PixelConfig.default(), ID.DEFAULT, "127.0.0.1:0"
        )
        await sender.write(frame)
        await sender.write_offset(b"\1\2\3", 30)
        await sender.close()

    program = f"""{TARGET}
import time
from tlc594x.receive import DDP
target = Target(4096)
rx = DDP(target, gamma=4, host="127.0.0.1", port={port}, allow="127.0.0.1")
rx.poll()
print("!")
for _ in range(5000):
    rx.poll()
    if target.levels[30:33] == [1, 2, 3]:
        break
    time.sleep_ms(1)
print((target.shown[-1], rx.dropped))
"""
    shown, dropped = unix_port.evaluate(program, when_ready=lambda: asyncio.run(send()))
    assert (bytes(shown), dropped) == (frame[:30] + b"\1\2\3" + frame[33:], 0)


def test_a_push_on_every_packet_shows_every_packet(sim):
    board = Board(sim=sim)
    board.feed(packet([1] * 24, 0, 1), packet([1] * 24, 24, 1), packet([2] * 24, 24, 2))
    assert board.shown == [[1] * 24 + [0] * 24, [1] * 48, [1] * 24 + [2] * 24]
