"""What Art-Net and sACN share: universes laid end to end, and their loss."""

from random import Random

import pytest

from .dmx import ART_SYNC, Node, art_dmx, e131, e131_sync

PACKET = {"ArtNet": art_dmx, "SACN": e131}
SYNC = {"ArtNet": ART_SYNC, "SACN": e131_sync(7)}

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


@pytest.mark.parametrize("on_loss", ["hold", "dark"])
def test_loss_of_one_universe_and_of_all(protocol, on_loss):
    node = Node(protocol, universe=1, on_loss=on_loss)
    loss, dark = {"ArtNet": 10_000, "SACN": 2500}[protocol], on_loss == "dark"
    node.send(*frame(protocol, 1))
    assert node.wait(loss - 300) == []
    assert node.send(*frame(protocol, 2, [1])) + node.wait(10) == [[2, 2, 1, 1]]
    assert node.wait(300) + node.wait(10) == [[2, 2, 0, 0]] * dark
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
