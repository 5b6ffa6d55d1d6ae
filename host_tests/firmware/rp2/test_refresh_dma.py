"""A hardware SPI is fed by DMA, and the latch follows by itself."""

import pytest

from rig import PRELUDE, Rig, edges, pattern, pico_with_driver
from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.rp2.port import Rp2Simulator

both = pytest.mark.only("sim", "pico")
FRAME = pattern(16)
SEND = f"leds.load({FRAME}); leds.write(wait=False)\n"
HOLD = "import rp2; held = [rp2.DMA() for _ in range({})]"


def start_slow(rig, **options):
    """A chip whose frame takes 2.4 ms to send, and at most 2 ms more to latch."""
    chain = rig.start(chips=1, refresh_hz=500, baudrate=10**6, **options)
    rig.exec("spi = SPI(0); spi.init(baudrate=100_000)")
    return chain


def bus_is_at_rest(rig):
    """Nothing shifts, both FIFOs are empty, and no overrun is flagged."""
    mcu = rig.target.rp2040 if rig.emulated else rig.target.chip.mcu
    return (mcu.spi[0].read_uint32(0x0C), mcu.spi[0].read_uint32(0x18) & 1) == (3, 0)


def check_the_cpu_is_not_needed(rig):
    chain = start_slow(rig)
    clock = edges(rig, 2)
    rig.exec("spi.init(baudrate=20_000)" if rig.emulated else "pass")  # The REPL is slow.
    rig.exec(SEND + "busy = leds.busy; leds.fill(1)")
    assert len(clock) < 2 * 8 * 25
    rig.run(15 if rig.emulated else 5)
    assert (len(clock) - 1, list(chain.gs)) == (2 * 8 * 25, FRAME)
    assert bus_is_at_rest(rig)
    assert rig.eval("(busy, leds.busy)") == (True, False)
    assert not chain.breaches


@both
def test_the_cpu_is_not_needed(rig):
    check_the_cpu_is_not_needed(rig)


def test_the_cpu_is_not_needed_on_an_rp2350():
    check_the_cpu_is_not_needed(Rig(Rp2Simulator(Breadboard(), mcu="RP2350B", version=(1, 28, 0))))


@pytest.mark.only("sim")
@pytest.mark.parametrize("mhz", [125, 250])
def test_the_latch_waits_for_the_last_falling_edge_at_the_present_rate(rig, mhz):
    """A BLANK comes just before SCLK's last fall, when the last byte is back already."""
    rig.exec(f"machine.freq({mhz}_000_000)")
    chain = rig.start(chips=1, refresh_hz=1000, baudrate=10**6)
    clock, latch = edges(rig, 2), edges(rig, 8)
    rig.exec("SPI(0).init(baudrate=100_000); leds.write()")
    start, period = rig.target.now_ns, 1e9 / rig.eval("leds.refresh_hz")
    rig.exec("leds.write()")
    lasts = clock[-1][1] - start
    rig.run((latch[-2][1] + 2000 - lasts - rig.target.now_ns) % period / 1e6)
    rig.exec("leds.fill(7); leds.write()")
    assert latch[-2][1] - clock[-1][1] == pytest.approx(period - 2000, abs=100)
    assert chain.gs == (7,) * 16


@pytest.mark.only("sim")
def test_a_transfer_longer_than_the_patience_for_a_latch_is_sent_once(rig):
    chain = rig.start(chips=1, refresh_hz=500, baudrate=10**6)
    clock = edges(rig, 2)
    rig.exec("SPI(0).init(baudrate=8000)")
    rig.show(FRAME)
    assert (len(clock) - 1, list(chain.gs)) == (2 * 8 * 25, FRAME)


@both
@pytest.mark.parametrize(("held", "taken"), [(4, 4), (5, 0), (12, 0)])
def test_channels_are_taken_only_if_four_remain(rig, held, taken):
    rig.exec(HOLD.format(held))
    try:
        chain = rig.start(chips=1, refresh_hz=6000, baudrate=10**6)
        rig.show(FRAME)
        assert list(chain.gs) == FRAME
        assert rig.free_resources()[-1] == 12 - held - taken
    finally:
        rig.exec("for dma in held: dma.close()")


@both
@pytest.mark.parametrize(("chips", "mhz", "taken"), [(1, 10, 0), (4, 10, 0), (1, 1, 4), (8, 10, 4)])
def test_only_a_frame_that_is_long_on_the_wire_takes_channels(rig, chips, mhz, taken):
    chain = rig.start(chips=chips, baudrate=mhz * 10**6)
    rig.show(pattern(16 * chips))
    assert (list(chain.gs), rig.free_resources()[-1]) == (pattern(16 * chips), 12 - taken)


def test_a_short_frame_loads_no_dma():
    rig = Rig(Rp2Simulator(Breadboard(), version=(1, 28, 0)))
    rig.start()
    assert not {"tlc594x._rp2.dma", "tlc594x._rp2.refresh_dma"} & set(
        rig.eval("list(__import__('sys').modules)")
    )


@pytest.mark.only("sim")
def test_a_wrapped_bus_gets_every_byte(rig):
    chain = rig.wire(chips=1)
    rig.exec("""
class Wrapper:
    def __init__(self, *args, **options):
        self.spi = machine.SPI(*args, **options)
        self.write_readinto = self.spi.write_readinto
    def __repr__(self):
        return repr(self.spi)
    def write(self, data):
        Wrapper.last = bytes(data)
        self.spi.write(data)
SPI = Wrapper
""")
    rig.exec(f"leds = {rig.constructor(chips=1, baudrate=10**6)}; leds.fill(4095); leds.write()")
    assert (chain.gs, rig.eval("Wrapper.last")) == ((4095,) * 16, b"\0" + b"\xff" * 24)


@both
def test_chains_on_a_bus_share_channels_and_outlive_each_other(rig):
    left = start_slow(rig, name="left")
    right = start_slow(rig, place=1, sclk=2, sin=3, sout=4)
    assert rig.free_resources()[-1] == 8
    rig.exec("left.fill(5); left.write(wait=False)\n" + SEND + "busy = left.busy, leds.busy")
    rig.exec("left.deinit()")
    rig.run(5)
    assert (left.gs, list(right.gs), rig.eval("busy")) == ((5,) * 16, FRAME, (False, True))
    rig.exec("leds.deinit()")
    assert rig.free_resources()[-1] == 12


@both
def test_deinit_in_mid_transfer_stops_the_bus_and_latches_nothing(rig):
    free = rig.free_resources()
    chain = start_slow(rig)
    clock, latches = edges(rig, 2), chain.latches
    rig.exec("spi.init(baudrate=50_000)\n" + SEND + "leds.deinit()")
    assert bus_is_at_rest(rig)
    assert rig.is_dark(chain, 7)
    assert len(clock) < 2 * 8 * 25
    assert (chain.latches, rig.free_resources()) == (latches, free)


@both
@pytest.mark.parametrize(
    "meddling",
    [
        "spi.write(bytes(3))",
        "spi.write(bytes(100))",
        "spi.deinit()",
        "spi.init(baudrate=200_000)",
        "SPI(0, 100_000)",
    ],
)
def test_meddling_with_the_bus_in_mid_transfer_spoils_one_frame_at_most(rig, meddling):
    chain = start_slow(rig)
    rig.exec(SEND + meddling)
    rig.exec("leds.fill(9); leds.write()")
    assert chain.gs == (9,) * 16
    assert bus_is_at_rest(rig)
    if "write" in meddling:
        chain.breaches.clear()  # Its clocks may have met the latch.


@both
def test_a_frame_lost_to_a_new_spi_object_is_sent_again(rig):
    chain = start_slow(rig)
    rig.exec(SEND + "SPI(0, 100_000); leds.unblank()")
    assert list(chain.gs) == FRAME


@both
def test_sleep_and_status_wait_for_the_transfer(rig):
    chain = start_slow(rig)
    rig.exec("from tlc594x import sleep\n" + SEND + "sleep.lightsleep(3)")
    assert rig.shown(chain) == FRAME
    rig.exec("leds.fill(4095); leds.write(wait=False); leds.status()")
    assert rig.shown(chain) == [4095] * 16


@pytest.mark.parametrize("bus", ["SPI", "SoftSPI"])
def test_a_soft_reset_in_mid_transfer_leaves_nothing_behind(version, bus):
    rig = Rig(pico_with_driver(version))
    chain = rig.start(chips=4, refresh_hz=200, baudrate=10**6)
    rig.exec("SPI(0).init(baudrate=1000); leds.fill(4095); leds.write(wait=False)")
    rig.target.soft_reset()
    assert chain.gs == (0,) * 64
    rig.exec(PRELUDE + f"leds = {rig.constructor(chips=4, bus=bus, refresh_hz=200)}")
    latches = chain.latches
    rig.exec("SPI(0, 10**7).read(200)" if bus == "SPI" else "pass")
    rig.show(pattern(64))
    assert (rig.shown(chain), chain.latches) == (pattern(64), latches + 1)
    rig.exec("leds.deinit()")
    assert rig.free_resources() == [8, 0, 1, 12]
    mcu = rig.target.rp2040
    assert not any(channel.active for channel in mcu.dma.channels)


@pytest.mark.only("sim")
def test_boot_stops_a_transfer_that_outlived_a_soft_reset(rig):
    chain = start_slow(rig)
    clock, latches = edges(rig, 2), chain.latches
    rig.exec(SEND)
    rig.target.dma_claimed.clear()  # All that a soft reset does to DMA before 1.27
    rig.exec("from tlc594x._rp2 import power; power.darken(Pin(7))")
    rig.run(5)
    assert len(clock) < 2 * 8 * 25
    assert chain.latches == latches
    assert not any(channel.active for channel in rig.target.chip.mcu.dma.channels)


@pytest.mark.only("sim")
@pytest.mark.parametrize("ending", ["leds.deinit()", "power.darken(Pin(7))"])
def test_a_channel_is_chained_to_itself_when_it_is_aborted(rig, monkeypatch, ending):
    """By erratum RP2350-E5 an abort may start the channel that CHAIN_TO names."""
    start_slow(rig)
    rig.exec("from tlc594x._rp2 import power\n" + SEND)
    rig.target.dma_claimed.clear()  # As after a soft reset, so that darken() finds them
    bus, chained = rig.target.bus, {}
    write = bus.write_uint32

    def watch(address, value):
        for channel in range(12):
            if address == 0x5000_0444 and value >> channel & 1:  # CHAN_ABORT
                chained[channel] = bus.read_uint32(0x5000_0010 + 0x40 * channel) >> 11 & 15
        write(address, value)

    monkeypatch.setattr(bus, "write_uint32", watch)
    rig.exec(ending)
    assert chained == {8: 8, 9: 9, 10: 10, 11: 11}
