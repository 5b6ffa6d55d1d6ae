from random import Random

from firmware.receive.ddp_packets import BARE_PUSH, packet
from rig import Rig, pattern
from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.rp2.port import Rp2Simulator

BOARDS, FRAMES, CHANNELS, PIECE = 8, 5, 16, 6


def test_eight_boards_change_picture_on_the_same_push():
    """As xLights with sync: show-wide offsets, numbers for each board, and one push for all."""
    rng = Random(1)
    rigs = [Rig(Rp2Simulator(Breadboard())) for _ in range(BOARDS)]
    chains = [rig.start(chips=1, pwm_bits=8) for rig in rigs]
    for board, rig in enumerate(rigs):
        rig.exec("from tlc594x.receive import DDP")
        rig.exec(f"rx = DDP(leds, start={board * CHANNELS}, gamma=1); rx.poll()")

    def show_after(board, packets):
        for data in packets:
            assert rigs[board].target.udp.deliver(data, 4048)
        rigs[board].exec("rx.poll()")
        rigs[board].run(2.5)
        return list(chains[board].cycles[-1].gs)

    shown = [show_after(board, [BARE_PUSH]) for board in range(BOARDS)]
    for frame in range(FRAMES):
        picture = pattern(BOARDS * CHANNELS, frame, top=255)
        for board in range(BOARDS):
            start, end = board * CHANNELS, (board + 1) * CHANNELS
            packets = [
                packet(picture[at:end][:PIECE], at, (3 * frame + index) % 15 + 1, flags=0)
                for index, at in enumerate(range(start, end, PIECE))
            ]
            rng.shuffle(packets)
            assert show_after(board, packets) == shown[board]
        for board in range(BOARDS):
            shown[board] = picture[board * CHANNELS :][:CHANNELS]
            assert show_after(board, [BARE_PUSH]) == shown[board]
    assert not any(chain.breaches for chain in chains)
