"""Art-Net's own rules. Those that it shares with sACN are in test_universes.py."""

from random import Random

from stupidArtnet import StupidArtnet

from .dmx import ART_POLL, ART_SYNC, OTHER_PC, PC, Node, art_dmx, on_unix_port
from .fuzz import mutants, survive


def test_odd_and_short_universes_are_taken_and_malformed_ones_counted():
    node = Node("ArtNet", slots=512)
    assert node.send(art_dmx(0, [1, 2, 3]), art_dmx(0, [9])) == [[1, 2, 3, 0], [9, 2, 3, 0]]
    good = art_dmx(0, [5] * 4)
    bad = [good[:cut] for cut in range(len(good))]
    bad += [art_dmx(0, [5] * 513), art_dmx(0, []), art_dmx(256, [5]), b"a" + good[1:]]
    assert node.send(*bad) == []
    assert node.rx.dropped == len(bad)


def test_a_second_sender_waits_until_the_first_is_lost():
    node = Node("ArtNet", 2)
    node.send(art_dmx(0, [1, 1]), ART_SYNC, art_dmx(0, [2, 2]))
    assert node.send(art_dmx(0, [9, 9]), ART_SYNC, sender=OTHER_PC) == []
    assert node.send(ART_SYNC) == [[2, 2]]
    node.wait(10_001)
    assert node.send(art_dmx(0, [9, 9]), sender=OTHER_PC) == [[9, 9]]


def test_poll_replies_announce_each_universe_as_ola_reads_them():
    node = Node("ArtNet", 16, universe=0x1FE, host="192.168.1.50")
    node.send(ART_POLL)
    announced = []
    for page, (reply, peer) in enumerate(node.udp.sent, 1):
        assert (len(reply), peer, reply[211]) == (239, PC, page)
        assert reply[:16] == b"Art-Net\0\0\x21" + bytes([192, 168, 1, 50]) + b"\x36\x19"
        for port in range(reply[173]):
            assert reply[174 + port] == 0x80 and reply[190 + port] >> 4 == reply[19]
            announced.append(reply[18] << 8 | reply[190 + port])
    assert announced == list(range(0x1FE, 0x206))


def test_a_flood_of_polls_gets_few_replies_and_a_reply_gets_none():
    node = Node("ArtNet")
    node.send(*[ART_POLL] * 50)
    assert len(node.udp.sent) == 8
    node.wait(1000)
    node.send(node.udp.sent[0].data)
    assert len(node.udp.sent) == 8


def test_fuzz(tmp_path):
    good = [art_dmx(u, [n + u] * 24, n) for u in (0, 1) for n in (0, 1, 100)]
    packets = mutants([*good, ART_SYNC, ART_POLL])
    frames, dropped = survive("ArtNet(target, slots=25, start=1)", packets, tmp_path)
    assert frames > 5 and dropped > 300


def test_stupid_artnet_drives_the_unix_port():
    with on_unix_port("ArtNet(target, **here)", 640) as (port, next_frame):
        first = StupidArtnet("127.0.0.1", 0, 512, port=port)
        second = StupidArtnet("127.0.0.1", 1, 128, port=port, artsync=True)
        for seed in range(5):
            levels = Random(seed).randbytes(640)
            first.set(levels[:512])
            second.set(levels[512:])
            first.show()
            second.show()
            assert next_frame() == list(levels)


def test_a_poll_reply_names_the_wifi_address():
    node = Node("ArtNet")
    address = node.sim.exec("""
import network
wlan = network.WLAN(network.STA_IF)
wlan.active(True)
wlan.connect("show", "password")
while not wlan.isconnected():
    time.sleep_ms(100)
print(wlan.ifconfig()[0])
""")
    node.send(ART_POLL)
    assert ".".join(map(str, node.udp.sent[0].data[10:14])) == address.strip() != "0.0.0.0"
