"""Sharing an RP2's state machines and DMA with Wi-Fi, other code and a second caller."""

from itertools import count

import pytest

from rig import FAMILIES, Rig, pattern
from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.rp2.port import Rp2Simulator

DMA = 0x5000_0000
BUSY, ENABLE, NEVER_PACED = 1 << 24, 1, 31 << 15


def pico_w():
    return Rig(Rp2Simulator(Breadboard(), version=(1, 24, 1), wifi=True))


@pytest.mark.parametrize("second", FAMILIES)
@pytest.mark.parametrize("first", FAMILIES)
def test_two_chains_leave_room_for_wifi(first, second):
    rig = pico_w()
    rig.start(first, name="left", refresh_hz=6000)
    chain = rig.start(second, place=1, refresh_hz=6000)
    rig.target.start_wifi()
    rig.show(pattern(32))
    assert rig.shown(chain) == pattern(32)


def test_wifis_room_is_used_if_there_is_no_other():
    rig = pico_w()
    rig.exec("import rp2; rp2.PIO(0).add_program([bytes(64), -1, -1])")
    rig.start("TLC5942", name="left", refresh_hz=6000)
    assert rig.shown(rig.start(place=1, refresh_hz=6000)) == [0] * 32


def check_dma_of_others_is_left_alone(rig):
    """One channel is under way, and one is set up to be triggered later."""
    mcu = rig.target.rp2040 if rig.emulated else rig.target.chip.mcu
    running, waiting = DMA + 0x40 * 11, DMA + 0x40 * 3
    mcu.write_uint32(running + 0x08, 100)
    mcu.write_uint32(running + 0x0C, ENABLE | NEVER_PACED)
    mcu.write_uint32(waiting + 0x10, ENABLE | NEVER_PACED)
    try:
        chain = rig.start("TLC5942", refresh_hz=6000)
        rig.show(pattern(32))
        assert rig.shown(chain) == pattern(32)
        rig.exec("leds.status(); leds.deinit(); gc.collect()")
        assert mcu.read_uint32(running + 0x10) == BUSY | ENABLE | NEVER_PACED
        assert mcu.read_uint32(waiting + 0x10) == ENABLE | NEVER_PACED
    finally:
        mcu.write_uint32(DMA + 0x444, 1 << 11)  # Abort
        mcu.write_uint32(running + 0x10, 0)
        mcu.write_uint32(waiting + 0x10, 0)
    rig.exec(rig.constructor("TLC5942", refresh_hz=6000) + ".deinit()")
    assert rig.free_resources() == [8, 0, 1, 12]


@pytest.mark.parametrize("release", [(1, 24, 1), (1, 28, 0)], ids=str)
def test_dma_driven_by_address_is_left_alone(release):
    check_dma_of_others_is_left_alone(Rig(Rp2Simulator(Breadboard(), version=release)))


@pytest.mark.only("pico")
def test_dma_driven_by_address_is_left_alone_on_a_pico(rig):
    check_dma_of_others_is_left_alone(rig)


@pytest.mark.only("sim")
def test_a_claim_that_interrupts_another_gets_its_own(rig):
    free = rig.free_resources()
    rig.exec("""
from tlc594x._rp2.claim import Claim
import tlc594x._rp2.stale
from tlc594x._rp2.stream import _strobe
first, second = Claim(()), Claim(())
""")
    claim = "{}.take(_strobe, _strobe)"
    for step in count():
        if not rig.at_step(claim.format("first"), step, lambda: rig.exec(claim.format("second"))):
            break
        assert rig.eval("len(set(first.machines + second.machines))") == 4
        rig.exec("first.free(); second.free()")
    rig.exec("first.free()")
    assert step > 20
    assert rig.free_resources() == free


@pytest.mark.only("sim")
def test_a_paused_state_machine_is_not_taken(rig):
    left = rig.start(name="left", refresh_hz=6000)
    rig.exec("import rp2; rp2.StateMachine(7).active(False)")
    rig.start(place=1, refresh_hz=6000)
    rig.exec("rp2.StateMachine(7).active(True)")
    rig.show(pattern(32), "left")
    assert rig.shown(left) == pattern(32)
