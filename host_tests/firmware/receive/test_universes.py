"""What Art-Net and sACN share: whole frames from universes that are lost, late or left out."""

from random import Random

import pytest

from .dmx import ART_SYNC, Node, art_dmx, e131, e131_sync

PACKET = {"ArtNet": art_dmx, "SACN": e131}
SYNC = {"ArtNet": ART_SYNC, "SACN": e131_sync(7)}
NUMBERINGS = {
    "in step": lambda frame, universe: frame,
    "apart": lambda frame, universe: frame + 50 * universe,
    "by packet": lambda frame, universe: 3 * frame + universe,
    "skipping 0": lambda frame, universe: frame % 255 + 1,
}

pytestmark = pytest.mark.parametrize("protocol", PACKET)


def frame(protocol, number, universes=(1, 2)):
    return [PACKET[protocol](u, [number % 256] * 2, number) for u in universes]


def test_slots_and_start_lay_the_universes_end_to_end(protocol):
    rng = Random(1)
    for slots, depth in (1, 8), (7, 16), (510, 8), (511, 16), (512, 8):
        start, channels = rng.randrange(slots), rng.randint(slots + 1, 2 * slots)
        node = Node(protocol, channels, universe=255, slots=slots, start=start, depth=depth)
        levels = [rng.randrange(256) if depth == 8 else rng.choice((0, 255)) for _ in range(1100)]
        line = [9] * start + [level for level in levels for _ in range(depth // 8)]
        packets = [  # As LedFx does, fill `slots` and send 512.
            PACKET[protocol](u, bytes(line[i * slots :][:slots]).ljust(512, b"\x77"))
            for i, u in enumerate(node.rx.universes)
        ]
        assert node.send(*packets[:-1]) == []
        assert node.send(packets[-1]) == [levels[:channels]]


@pytest.mark.parametrize("numbering", NUMBERINGS)
@pytest.mark.parametrize("synced", [False, True])
def test_a_lost_or_late_packet_costs_its_frame_at_most(protocol, numbering, synced):
    rng, number = Random(numbering), NUMBERINGS[numbering]
    node = Node(protocol, 6, universe=1)
    node.now = 2**30 - 3000  # The clock wraps too.
    shown, harmed, late = [], {0, 1}, []
    for n in range(300):
        packets = [PACKET[protocol](u, [n % 256, n // 256], number(n, u)) for u in (1, 2, 3)]
        packets += [SYNC[protocol]] * synced
        for packet in late:
            packets.insert(rng.randint(0, len(packets)), packet)
        late = []
        if n % 3 == 0 and 3 <= n < 297:
            harmed.add(n)
            at, fault = rng.randrange(len(packets)), rng.choice(["lost", "late", "swapped", "two"])
            packet = packets.pop(at)
            if fault == "late" and packet != SYNC[protocol] and number(n, at + 1) % 256:
                late = [packet]
            elif fault == "swapped":
                packets.insert(at + 1, packet)
            elif fault == "two":
                packets.pop(rng.randrange(len(packets)))
        shown += node.send(*packets) + node.wait(25)
    assert all(picture == picture[:2] * 3 for picture in shown)
    numbers = [picture[0] + 256 * picture[1] for picture in shown]
    assert numbers == sorted(set(numbers))
    assert set(range(300)) - set(numbers) <= harmed


def test_the_halves_of_two_frames_do_not_make_one(protocol):
    node = Node(protocol, universe=1)
    assert node.send(*frame(protocol, 1)) == [[1] * 4]
    assert node.send(*frame(protocol, 2, [1]), *frame(protocol, 3, [2])) == []
    assert node.send(*frame(protocol, 4)) == [[4] * 4]


def test_universes_numbered_alike_may_come_in_any_order(protocol):
    node, rng = Node(protocol, 8, universe=1), Random(0)
    for n in range(1, 30):
        assert node.send(*frame(protocol, n, rng.sample((1, 2, 3, 4), 4))) == [[n] * 8]


def test_a_sender_with_fewer_universes_gets_light_and_may_add_the_rest(protocol):
    node = Node(protocol, universe=1)
    assert node.send(*frame(protocol, 1, [1])) + node.wait(199) == []
    assert node.wait(1) == [[1, 1, 0, 0]]
    for n in range(2, 12):
        node.send(*frame(protocol, n, [1]))
        node.wait(25)
    assert node.send(*frame(protocol, 12, [1])) == [[12, 12, 0, 0]]
    assert node.send(*frame(protocol, 12, [2])) == [[12] * 4]  # An idle universe's repeat
    assert node.send(*frame(protocol, 13, [1])) == [[13, 13, 12, 12]]
    node.send(*frame(protocol, 14), *frame(protocol, 15))
    assert node.send(*frame(protocol, 16)) == [[16] * 4]


def test_feed_alone_gives_light_to_a_sender_with_fewer_universes(protocol):
    node, wrote = Node(protocol, universe=1), []
    for n in range(1, 9):
        wrote.append(node.rx.feed(*frame(protocol, n, [1])))
        node.now += 50
    assert wrote == [False] * 4 + [True] * 4


def test_frames_wait_for_syncs_while_those_come(protocol):
    node = Node(protocol, universe=1)
    assert node.send(*frame(protocol, 1), SYNC[protocol]) == [[1] * 4]
    assert node.send(*frame(protocol, 2)) == []
    assert node.send(SYNC[protocol], SYNC[protocol]) == [[2] * 4]
    assert node.wait({"ArtNet": 4000, "SACN": 2500}[protocol] - 10) == []
    assert node.send(*frame(protocol, 3)) == []
    assert node.wait(11) == [[3] * 4]
    assert node.send(*frame(protocol, 4)) == [[4] * 4]


@pytest.mark.parametrize("on_loss", ["hold", "dark"])
def test_loss_of_one_universe_and_of_all(protocol, on_loss):
    node = Node(protocol, universe=1, on_loss=on_loss)
    loss, dark = {"ArtNet": 10_000, "SACN": 2500}[protocol], on_loss == "dark"
    node.send(*frame(protocol, 1))
    assert node.wait(loss - 300) == []
    assert node.send(*frame(protocol, 2, [1])) + node.wait(300) == [[2, 2, 1, 1]]
    assert node.wait(200) + node.wait(0) == [[2, 2, 0, 0]] * dark
    assert node.wait(loss) + node.wait(loss) == [[0] * 4] * dark
    assert node.send(*frame(protocol, 0)) == [[0] * 4]  # No late packet, but a new start


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"slots": 513}, "slots must be an integer in 1..512"),
        ({"start": 2}, "start must be an integer in 0..1"),
        ({"universe": 63999}, "universe must be an integer in"),
        ({"channels": 62}, "needs 31 universes of 2 slots; the limit is 30"),
    ],
)
def test_bad_arguments(protocol, options, message):
    with pytest.raises(ValueError, match=message):
        Node(protocol, **options)


@pytest.mark.only("pico")
def test_a_frame_reaches_the_chips_and_allocates_nothing(protocol, rig):
    chain = rig.start(chips=1, refresh_hz=500)
    frames = [[PACKET[protocol](u, [n * u] * 8, n) for u in (1, 2)] for n in (1, 2, 3)]
    rig.exec(f"""
from tlc594x.receive import {protocol}
rx = {protocol}(leds, universe=1, slots=8)
def allocated(first, second, sync={SYNC[protocol]}):
    before = gc.mem_alloc()
    rx.feed(first); rx.feed(second); rx.feed(sync)
    after = gc.mem_alloc()
    time.sleep_ms(10)
    return after - before
used = [allocated(*frame) for frame in {frames}]
""")
    assert rig.eval("(used[1:], rx.frames)") == ([0, 0], 3)
    assert chain.gs == (3,) * 8 + (6,) * 8
