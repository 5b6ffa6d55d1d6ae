"""What all receivers share, by way of DDP."""

import socket

import pytest

import unix_port
from firmware.receive.ddp_packets import QUERY, SENDER, Board, packet, plain, split
from firmware.receive.fuzz import TARGET
from rig import pattern
from tlc594x_host.model.rows import RowWiring
from tlc594x_host.sim.circuit.breadboard import Breadboard, Wiring
from tlc594x_host.sim.esp32.port import Esp32Simulator

IMPORT = "from tlc594x.receive import DDP; "


def deliver(board, *packets, sender=SENDER):
    for data in packets:
        assert board.sim.udp.deliver(data, 4048, sender)


def listening(options="", sim=None):
    board = Board(options, sim=sim)
    assert board.rx.poll() is False
    return board


def test_packets_light_a_chain_at_either_depth(rig):
    chain = rig.start()
    narrow, wide = [0, 255, *pattern(30, top=255)], [0, 65535, *pattern(30, top=65535)]
    rig.exec(IMPORT + f"DDP(leds, gamma=1).feed({packet(narrow)}); leds.write()")
    assert rig.shown(chain) == [round(value * 4095 / 255) for value in narrow]
    data = b"".join(value.to_bytes(2) for value in wide)
    rig.exec(f"DDP(leds, depth=16, gamma=1).feed({packet(data)})")
    rig.run(3)
    assert rig.shown(chain) == [value >> 4 for value in wide]


@pytest.mark.only("pico")
def test_a_frame_allocates_nothing(rig):
    rig.start()
    rig.exec(f"""{IMPORT}
def heap(rx, packets):
    before = gc.mem_alloc()
    for data in packets:
        rx.feed(data)
    return gc.mem_alloc() - before, rx.frames
packets = {[data for packets in split(plain(2, 64), 24, bare_push=True) for data in packets]}""")
    assert rig.eval("[heap(DDP(leds, depth=d), packets) for d in (8, 16)]") == [(0, 2)] * 2


@pytest.mark.only("sim")
@pytest.mark.parametrize("depth", [8, 16])
def test_gamma_follows_the_power_law_and_keeps_order(rig, depth):
    rig.start(chips=16)
    values = range(0, 2**depth, 257 if depth == 16 else 1)
    data = b"".join(value.to_bytes(depth // 8) for value in values)
    rig.exec(IMPORT + f"DDP(leds, depth={depth}).feed({packet(data)})")
    levels = rig.eval("list(leds)")
    law = [4095 * (i / 255) ** 2.2 for i in range(256)]
    assert levels == sorted(levels)
    assert (levels[0], levels[-1]) == (0, 4095)
    assert levels[32:] == pytest.approx(law[32:], abs=1.5)
    assert depth == 16 or len(set(levels)) == 256


@pytest.mark.only("sim")
@pytest.mark.parametrize("depth", [8, 16])
def test_pixels_keep_their_order_gamma_and_spare_channels(rig, depth):
    chain = rig.start(chips=1)
    data = b"".join(bytes([value, 99][: depth // 8]) for value in (255, 0, 51) * 5)
    rig.exec(f"""{IMPORT}from tlc594x.pixels import Pixels
leds[15] = 7
DDP(Pixels(leds, order="GRB", gamma=1), depth={depth}).feed({packet(data)})""")
    rig.run(3)
    assert rig.shown(chain) == [0, 4095, 819] * 5 + [7]


@pytest.mark.only("sim")
def test_a_matrix_fills_row_after_row(rig):
    pins = {"sclk": 2, "sin": 3, "gsclk": 6, "blank": 7, "xlat": 8, "mode": 9}
    chain = rig.breadboard.connect(Wiring("TLC5941", 1, pins, RowWiring((10, 11))))
    rig.exec(f"""{IMPORT}from tlc594x.matrix import Matrix
m = Matrix(tlc594x.TLC5941, rows=(10, 11), **{pins})
DDP(m, gamma=4).feed({packet(range(32))})""")
    rig.run(20)
    assert rig.eval("m[3, 1]") == 19
    rows = {tuple(cycle.gs) for cycle in list(chain.cycles)[-2:]}
    assert rows == {tuple(range(16)), tuple(range(16, 32))}


@pytest.mark.only("sim")
def test_a_bad_argument_is_named(rig):
    rig.start()
    rig.exec(IMPORT)
    bad = "depth=12", "gamma=0", "start=-1", "port=0", "host='lamp'", "on_loss='off'"
    for argument in (*bad, "allow='1.2.3'", "allow=['1.2.3.4', 5]", "allow=5"):
        assert f"Error: {argument.split('=')[0]} must be" in rig.error(f"DDP(leds, {argument})")
    assert "target must be" in rig.error("DDP([0] * 16)")


@pytest.mark.parametrize("allow", ["'192.168.1.9'", "['10.0.0.1', '192.168.001.009']"])
def test_only_allowed_senders_are_obeyed_or_answered(allow):
    board = listening(f"allow={allow}")
    deliver(board, packet([1] * 48))
    deliver(board, packet([2] * 48), packet(flags=QUERY, to=251), sender=("192.168.1.99", 4048))
    board.rx.poll()
    assert (board.values(), board.rx.dropped, board.sim.udp.sent) == ([1], 2, [])


@pytest.mark.parametrize(("on_loss", "values"), [("hold", [1, 2]), ("dark", [1, 0, 2])])
def test_silence_holds_the_picture_or_darkens_it_once(on_loss, values):
    board = listening(f"on_loss={on_loss!r}")
    board.sim.advance(3e9)
    assert not board.rx.poll()  # There was no signal to lose.
    deliver(board, packet([1] * 48))
    wrote = []
    for seconds in 0, 2.4, 0.2, 3:
        board.sim.advance(seconds * 1e9)
        wrote.append(board.rx.poll())
    assert wrote == [True, False, on_loss == "dark", False]
    board.feed(packet([2] * 48))
    assert board.values() == values


def test_a_slow_board_shows_only_the_newest_whole_frame():
    board = listening()
    board.sim.udp.depth = 8
    deliver(board, *[data for packets in split(plain(3), 16) for data in packets][:8])
    assert [board.rx.poll(), board.rx.poll()] == [True, False]
    assert board.values() == [2]


def test_a_flood_cannot_hold_poll():
    board = listening()
    board.sim.udp.depth = 100
    deliver(board, *[b"noise"] * 99, packet([1] * 48) + bytes(1500))
    counts = [board.rx.poll() or board.rx.dropped for _ in range(4)]
    assert (counts, board.shown) == ([32, 64, 96, 100], [])


def test_replies_are_bounded():
    board = listening()
    for _ in range(500):
        deliver(board, packet(flags=QUERY, to=251))
        board.rx.poll()
        board.sim.advance(2e6)
    assert 20 <= len(board.sim.udp.sent) <= 8 + board.sim.now_ns / 50e6
    assert board.rx.dropped == 500 - len(board.sim.udp.sent)


def test_an_empty_datagram_does_not_deafen_an_esp32():
    board = listening(sim=Esp32Simulator(Breadboard(), "ESP32S3", (1, 28, 0), 0))
    deliver(board, b"")
    board.rx.poll()
    deliver(board, packet([1] * 48))
    board.rx.poll()
    assert (board.values(), board.rx.dropped, len(board.sim.udp.sockets)) == ([1], 1, 1)


@pytest.mark.parametrize("loop", ["rx.run()", "import asyncio; asyncio.run(rx.serve())"])
def test_the_loops_show_frames_until_close(loop):
    board = listening()
    now = board.sim.now_ns
    board.sim.at(now + 5e6, lambda: deliver(board, packet([1] * 48)))
    board.sim.at(now + 10e6, lambda: deliver(board, packet([2] * 48)))
    board.sim.exec(
        "import machine; timer = machine.Timer(period=15, callback=lambda _: rx.close())"
    )
    board.sim.exec(loop)
    assert (board.values(), board.sim.udp.sockets) == ([1, 2], [])
    with pytest.raises(RuntimeError, match="closed"):
        board.rx.poll()


def test_ctrl_c_frees_the_port_and_the_receiver_can_run_again():
    board = listening()

    def ctrl_c(wait):
        raise KeyboardInterrupt

    board.sim.python.globals["target"].write = ctrl_c
    deliver(board, packet([1] * 48))
    with pytest.raises(KeyboardInterrupt):
        board.rx.run()
    assert board.sim.udp.sockets == []
    board.rx.poll()
    assert len(board.sim.udp.sockets) == 1


@pytest.mark.parametrize("protocol", ["DDP", "ArtNet", "SACN"])
def test_an_idle_poll_allocates_nothing(protocol):
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    program = f"""{TARGET}
import gc, time
from tlc594x import receive
rx = receive.{protocol}(Target(640), host="127.0.0.1", port={port})
def idle():
    before = gc.mem_alloc()
    for _ in range(25):
        rx.poll()
        time.sleep_ms(10)
    return gc.mem_alloc() - before
rx.poll()
print(idle())
"""
    assert unix_port.evaluate(program) == 0
