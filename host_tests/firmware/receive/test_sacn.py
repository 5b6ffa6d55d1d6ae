"""sACN's own rules. Those that it shares with Art-Net are in test_universes.py."""

from random import Random

import pytest
import sacn
from sacn.messages.sync_packet import SyncPacket

from .dmx import OTHER_PC, Node, e131, e131_sync, on_unix_port
from .fuzz import mutants, survive

PREVIEW, TERMINATED = 0x80, 0x40


def test_our_packets_are_those_of_the_sacn_package():
    cid = tuple(b"a".rjust(16))
    data = sacn.DataPacket(cid, "", 300, (7,) * 512, 99, 5, sync_universe=400)
    assert bytes(data.getBytes()) == e131(300, [7] * 512, 5, 99, sync=400)
    assert bytes(SyncPacket(cid, 400).getBytes()) == e131_sync(400)


def test_the_highest_priority_wins_and_the_first_of_equals():
    node = Node("SACN", 1)
    assert node.send(e131(1, [1], 1), e131(1, [2], 2, cid=b"b")) == [[1]]
    assert node.send(e131(1, [3], 2), sender=OTHER_PC) == []  # Another xLights, with the same CID
    assert node.send(e131(1, [4], 0, 101, cid=b"b"), e131(1, [5], 2)) == [[4]]
    assert node.send(e131(1, [6], 1, 50, cid=b"b"), e131(1, [7], 3)) == [[6], [7]]
    assert node.wait(2500) + node.send(e131(1, [8], 2, 0, cid=b"b")) == []
    assert node.wait(1) + node.send(e131(1, [9], 3, 0, cid=b"b")) == [[9]]


def test_a_new_identity_takes_over_once_the_old_one_pauses():
    node = Node("SACN", 1)
    for n, cid in enumerate((b"a", b"b", b"c"), 1):
        assert node.wait(300) + node.send(e131(1, [n], 100 - n, cid=cid)) == [[n]]
    node.wait(300)
    assert node.send(e131(1, [9], cid=b"d"), sender=OTHER_PC) == []
    assert node.send(e131(1, [9], priority=99, cid=b"d")) == []


@pytest.mark.parametrize("ms", [12, 300, 500])
@pytest.mark.parametrize("senders", [2, 3])
def test_live_senders_on_one_computer_do_not_take_turns(ms, senders):
    node, shown = Node("SACN", 1), []
    for n in range(30):
        shown += node.send(e131(1, [n % senders], n, cid=b"%d" % (n % senders))) + node.wait(ms)
    assert shown == sorted(shown) and len(shown) >= 10


def test_a_crowd_of_sources_does_not_displace_the_one_in_use():
    node = Node("SACN", 1)
    crowd = [e131(1, [9], n, cid=b"%d" % n) for n in range(300)]
    assert node.send(e131(1, [1], 1), *crowd, e131(1, [2], 2)) == [[1], [2]]


@pytest.mark.parametrize(("step", "taken"), [(1, 1), (127, 1), (0, 1), (-19, 0), (-20, 1)])
def test_sequence(step, taken):
    node = Node("SACN", 1)
    assert node.send(e131(1, [1], 5), e131(1, [2], 5 + step)) == [[1]] + [[2]] * taken


def test_previews_other_start_codes_and_malformed_packets_are_counted():
    node, good = Node("SACN", 2), e131(1, [5, 5])
    bad = [good[:cut] for cut in range(len(good))]
    bad += [good[:at] + b"\x55" + good[at + 1 :] for at in (1, 12, 21, 43, 117, 118, 120, 122)]
    bad += [
        e131(1, [5], **odd) for odd in ({"options": PREVIEW}, {"code": 0xDD}, {"priority": 201})
    ]
    bad += [e131(1, [5] * 513), e131(257, [5])]
    assert node.send(*bad) == []
    assert node.rx.dropped == len(bad)
    assert node.send(good) == [[5, 5]]


@pytest.mark.parametrize("on_loss", ["hold", "dark"])
def test_termination_ends_only_its_own_source_and_at_once(on_loss):
    node = Node("SACN", 1, on_loss=on_loss)
    assert node.send(e131(1, [1]), e131(1, [2], 1, 200, TERMINATED, cid=b"b")) == [[1]]
    ends = [e131(1, [3], n, options=TERMINATED) for n in (1, 2, 3)]
    assert node.send(*ends) == ([[0]] if on_loss == "dark" else [])
    assert node.send(e131(1, [4], 2, 1, cid=b"b")) == [[4]]


def test_only_the_named_sync_of_the_source_counts():
    node = Node("SACN", 1)
    node.send(e131(1, [1], 1, sync=7), e131_sync(7))
    assert node.send(e131(1, [2], 2, sync=7), e131_sync(8), e131_sync(7, b"b")) == []
    assert node.send(e131_sync(7)) == [[2]]
    assert node.send(e131(1, [3], 3, sync=0)) == [[3]]


def test_ledfx_names_a_sync_that_never_comes():
    node = Node("SACN", 1)
    assert node.send(*(e131(1, [n], n, sync=63999) for n in (1, 2))) == [[1], [2]]


@pytest.mark.parametrize(
    ("options", "groups"),
    [
        ({}, {"239.255.0.255", "239.255.1.0"}),
        ({"sync": 63999}, {"239.255.0.255", "239.255.1.0", "239.255.249.255"}),
        ({"multicast": False}, set()),
        ({"host": "192.168.1.50"}, set()),
    ],
)
def test_groups(options, groups):
    assert set(Node("SACN", universe=255, **options).udp.groups) == groups


def test_groups_that_cannot_be_joined_are_an_error():
    with pytest.raises(OSError, match=r"group of universe 7 .*multicast=False"):
        Node("SACN", 14)
    with pytest.raises(ValueError, match="multicast needs host"):
        Node("SACN", multicast=True, host="192.168.1.50")
    with pytest.raises(ValueError, match="needs multicast"):
        Node("SACN", multicast=False, sync=7)


def test_fuzz(tmp_path):
    good = [e131(u, [n + u] * 24, n) for u in (1, 2) for n in (0, 100)]
    good += [e131_sync(7), e131(1, [], options=TERMINATED), e131(2, [], options=TERMINATED)]
    make = "SACN(target, slots=25, start=1, multicast=False, on_loss='dark')"
    frames, dropped = survive(make, mutants(good, header=126), tmp_path)
    assert frames > 5 and dropped > 300


def test_the_sacn_package_drives_the_unix_port(monkeypatch):
    make = "SACN(target, multicast=False, on_loss='dark', **here)"
    with on_unix_port(make, 640) as (port, next_frame):
        monkeypatch.setattr("sacn.sending.sender_socket_udp.DEFAULT_PORT", port)
        sender = sacn.sACNsender("127.0.0.1", bind_port=0, universeDiscovery=False)
        levels = list(Random(0).randbytes(640))
        for universe, part in (1, levels[:512]), (2, levels[512:]):
            sender.activate_output(universe)
            sender[universe].multicast, sender[universe].destination = False, "127.0.0.1"
            sender[universe].dmx_data = part
        sender.start()
        try:
            assert next_frame() == levels
            sender[1].dmx_data = levels[:512] = [7] * 512  # It sends only what has changed.
            assert levels in (next_frame() for _ in range(3))
            sender.deactivate_output(1)
            sender.deactivate_output(2)
            assert [0] * 640 in (next_frame() for _ in range(3))
        finally:
            sender.stop()


@pytest.mark.parametrize("days", [1, 7, 12])
def test_through_feed_a_new_source_is_taken_after_any_silence(days):
    node = Node("SACN", 2, multicast=False)
    assert node.rx.feed(e131(1, [1, 1], 1, priority=200))
    node.now += days * 86_400_000
    assert node.rx.feed(e131(1, [2, 2], 1, cid=bytes(range(16))))
