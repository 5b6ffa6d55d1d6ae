"""When data shows, packet by packet. test_senders.py has whole streams."""

from random import Random

import pytest

from .ddp_packets import packet
from .dmx import Node, e131
from .senders import OPTIONS, SYNC, part

pytestmark = pytest.mark.parametrize("protocol", ["DDP", "ArtNet", "SACN"])

NUMBERINGS = {
    "never counts": lambda frame, count: 0,
    "one number": lambda frame, count: 7,
    "by frame": lambda frame, count: frame,
    "by packet": lambda frame, count: count,
}


class Show:
    """A picture of `parts` pairs of channels, each sent as a packet."""

    def __init__(self, protocol, parts=2):
        self.protocol, self.sync = protocol, SYNC[protocol]
        self.node = Node(protocol, 2 * parts, **OPTIONS[protocol])
        self.node.now = 2**30 - 300  # The clock wraps too.
        self.rx, self.send, self.wait = self.node.rx, self.node.send, self.node.wait

    def part(self, index, level, number=0):
        return part(self.protocol, index, level, number)

    def frame(self, level, number=0, order=(0, 1)):
        return [self.part(index, level, number) for index in order]


def test_parts_at_different_rates_all_show(protocol):
    show = Show(protocol)
    for n in range(1, 41):
        packets = [show.part(0, n, n)]
        if n % 8 == 1:
            packets.append(show.part(1, 99, n))
        assert show.send(*packets) + show.wait(10) == [[n, n, 99, 99]]


def test_a_frame_shows_before_a_part_of_it_is_overwritten(protocol):
    show = Show(protocol, 3)
    assert show.send(*show.frame(1)) + show.wait(3) == []
    assert show.send(*show.frame(2)) == [[1, 1, 1, 1, 0, 0]]


def test_each_sync_shows_what_has_come(protocol):
    show = Show(protocol)
    assert show.send(*show.frame(1), show.sync) == [[1] * 4]
    for n in range(2, 6):
        assert show.wait(1000) + show.send(*show.frame(n - 1), show.part(0, n)) == []
        assert show.wait(200) + show.send(show.sync, show.sync) == [[n, n, n - 1, n - 1]]


def test_data_that_gets_no_sync_shows_after_a_quarter_second(protocol):
    show = Show(protocol)
    show.send(*show.frame(1), show.sync)
    assert show.send(*show.frame(0)) + show.wait(240) == []
    assert show.wait(20) == [[0] * 4]
    assert show.send(*show.frame(3)) == [[3] * 4]


def test_a_stream_whose_syncs_end_goes_on_with_whole_frames(protocol):
    show, shown = Show(protocol), []
    show.send(*show.frame(1), show.sync)
    for n in range(2, 100):
        for data in show.frame(n):
            shown += show.send(data) + show.wait(2)
    assert shown[-30:] == [[n] * 4 for n in range(70, 100)]
    assert all(len(set(picture)) == 1 for picture in shown)


def test_only_a_packet_that_was_just_overtaken_is_late(protocol):
    show = Show(protocol)
    assert show.send(*show.frame(3, 3), *show.frame(2, 2)) == [[3] * 4]
    assert show.rx.dropped == 2
    assert show.wait(60) + show.send(*show.frame(1, 1)) == [[1] * 4]  # It has started again.
    assert show.send(show.part(0, 5, 5), show.part(1, 4, 4)) == [[5, 5, 4, 4]]


def test_a_loss_does_not_spoil_the_frames_after_it(protocol):
    show = Show(protocol)
    assert show.send(show.part(0, 1)) + show.wait(20) == [[1, 1, 0, 0]]
    assert show.send(*show.frame(2, order=(1, 0))) == [[2] * 4]


def test_nor_does_it_for_a_sender_in_falling_order(protocol):
    show = Show(protocol)
    for n in range(1, 12):
        shown = show.send(*show.frame(n, order=(0,) if n == 5 else (1, 0))) + show.wait(20)
        assert shown == [[5, 5, 4, 4] if n == 5 else [n] * 4]


def test_feed_alone_gets_its_frames(protocol):
    show = Show(protocol)
    steps = [[show.part(1, 1)], show.frame(2), [show.sync], *[show.frame(3)] * 14]
    for packets in steps:
        for data in packets:
            show.rx.feed(data)
        show.node.now += 25
    assert show.node._news() == [[0, 0, 1, 1], [2] * 4] + [[3] * 4] * 4


@pytest.mark.parametrize("numbering", NUMBERINGS)
@pytest.mark.parametrize("synced", [False, True])
def test_whole_frames_in_order_never_show_mixed(protocol, numbering, synced):
    rng, number = Random(f"{numbering}{synced}"), NUMBERINGS[numbering]
    for parts in 1, 2, 5, 13:
        show, shown, count = Show(protocol, parts), [], 0
        # With no pause, parts 1, 0, 1, 0 are also what a rising sender that starts late sends.
        pauses = [20, 400] if parts == 2 and not synced else [0, 0, 20, 400]
        for n in range(1, 25):
            for index in rng.sample(range(parts), parts):
                count += 1
                shown += show.send(show.part(index, n, number(n, count)))
                shown += show.wait(rng.randint(0, 4))
            shown += show.send(*[show.sync] * synced) + show.wait(rng.choice(pauses))
        assert shown == [[n] * 2 * parts for n in range(1, 25)]


@pytest.mark.parametrize("seed", range(12))
def test_the_leds_end_on_the_last_data_received(protocol, seed):
    rng = Random(seed)
    number, parts = rng.choice(list(NUMBERINGS.values())), rng.randint(1, 6)
    show, shown, count, last = Show(protocol, parts), [[0] * 2 * parts], 0, [0] * 2 * parts
    for n in range(1, 60):
        for index in rng.sample(range(parts), rng.randint(1, parts)):
            count += 1
            at, levels = 2 * index, [rng.randrange(256)] * 2
            data = show.part(index, levels[0], number(n, count))
            if protocol == "DDP":  # It may split the picture anywhere.
                at = rng.randrange(2 * parts)
                levels = list(rng.randbytes(rng.randint(1, 2 * parts - at)))
                data = packet(levels, at, number(n, count) % 16, rng.random() < 0.1)
            for _ in range(rng.choice([0, 1, 1, 1, 2])):
                last[at : at + len(levels)] = levels
                shown += show.send(data) + show.wait(rng.choice([0, 1, 9]))
        shown += show.send(show.sync) if rng.random() < 0.2 else show.send()
        if n % 5 == 0:
            shown += show.wait(260)
            assert shown[-1] == last


def test_a_frame_that_lost_its_first_part_holds_up_no_other(protocol):
    show = Show(protocol, 4)
    for n in range(1, 8):
        shown = show.send(*show.frame(n, n, range(n == 4, 4))) + show.wait(6)
        assert shown + show.wait(44) == shown == [[3, 3] + [4] * 6 if n == 4 else [n] * 8]


def test_a_program_that_stalls_in_mid_frame_holds_that_frame_up_only_briefly(protocol):
    show = Show(protocol, 3)
    show.send(show.part(0, 1))
    show.node.now += 2000
    assert show.send(show.part(1, 1)) + show.wait(250) == [[1, 1, 1, 1, 0, 0]]


def test_live_tells_whether_a_sender_is_there(protocol):
    show = Show(protocol)
    show.send(b"junk", show.sync, show.part(9, 1))  # None of that is for this board.
    assert not show.rx.live
    for _ in range(2):
        show.send(show.part(1, 1))
        show.wait(2400)
        assert show.rx.live
        show.wait(8000)
        assert not show.rx.live
    show.send(show.part(0, 1))
    if protocol == "SACN":
        show.send(e131(1, [0, 0], options=0x40))  # The sender says that it ends.
    else:
        show.rx.close()
    assert not show.rx.live


def test_whom_a_second_sender_overwrites(protocol):
    show = Show(protocol, 1)
    assert show.send(show.part(0, 1)) == [[1, 1]]
    other = show.send(show.part(0, 2), sender=("192.168.1.77", 5))
    assert other == ([[2, 2]] if protocol == "DDP" else [])
