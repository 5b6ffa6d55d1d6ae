"""`shared_bus=True`: a display's driver works unchanged on the chain's SPI."""

from itertools import count

import pytest

from rig import FAMILIES, PARTS, edges, pattern, pictures

families = pytest.mark.parametrize("part", FAMILIES)
CHIPS = 8  # Enough for an RP2 to send by DMA, were the bus not shared

# Two kinds of driver: (what it does once, what it does for each transfer)
DISPLAYS = {
    "rate each time": ("pass", "spi.init(baudrate=62_500_000); spi.write(b'display' * 9)"),
    "mode 3 once": ("spi.init(baudrate=2_000_000, polarity=1, phase=1)", "spi.write(b'display')"),
}
# What sends a frame of one level, and does not ask to wait for it
SENDERS = {
    "write": ("pass", "leds.fill(level); leds.write(wait=False)"),
    "fades": (
        "from tlc594x.fades import Fades; fades = Fades(leds)",
        "fades.start(range(len(leds)), level, 0); fades.update()",
    ),
    "receiver": (
        "from tlc594x.receive import Enttec; rx = Enttec(leds, gamma=1, stream=Silent())",
        "rx.feed(b'~\\6\\x81\\0\\0' + bytes([255 * (level > 9)] * 128) + b'\\xe7')",
    ),
}


def start(rig, part, chips=CHIPS, **options):
    chain = rig.start(part, chips, **{"shared_bus": True, "refresh_hz": 2000} | options)
    rig.exec(
        "spi = leds._spi\nclass Silent:\n    any = lambda self: 0\n    readinto = write = None"
    )
    return chain


def take_turns(rig, sender, display):
    (prepare, send), (once, transfer) = SENDERS[sender], DISPLAYS[display]
    rig.exec(f"""
{prepare}
{once}
seen = []
for level in 4095, 0, 4095:
    before = repr(spi)
    {send}
    seen.append((leds.busy, repr(spi) == before))
    {transfer}
""")
    return rig.eval("seen")


@families
@pytest.mark.parametrize("display", DISPLAYS)
@pytest.mark.parametrize("sender", SENDERS)
def test_the_leds_show_only_their_frames_and_the_display_keeps_its_settings(
    rig, part, sender, display
):
    chain = start(rig, part)
    assert take_turns(rig, sender, display) == [(False, True)] * 3
    assert rig.shown(chain) == [4095] * 16 * CHIPS
    assert {level for cycle in chain.cycles for level in cycle.gs} == {0, 4095}


@pytest.mark.only("sim")
def test_without_it_the_display_reaches_the_leds_and_the_simulator_names_the_cure(rig):
    chain = start(rig, "TLC5941", shared_bus=False)
    rig.exec("leds.fill(4095); leds.write(wait=False); time.sleep_us(200); spi.write(b'display')")
    rig.cycles(chain, 2)
    assert any(set(frame) - {0, 4095} for frame in pictures(chain.cycles))
    assert "shared_bus=True" in str(chain.breaches[0])
    chain.breaches.clear()


@pytest.mark.only("sim", "esp32")
@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("bus", ["SPI", "SoftSPI"])
def test_dot_correction_and_diagnostics_borrow_the_bus_too(rig, part, bus):
    chain = start(rig, part, 2, bus=bus, refresh_hz=500)
    chain.open_leds.add(20)
    rig.exec("spi.init(baudrate=250_000, polarity=1, phase=1); theirs = repr(spi)")
    rig.exec(f"leds.dot_correction = {pattern(32, top=63)}; leds.fill(4095); leds.write(False)")
    assert (list(chain.dc), rig.eval("repr(spi) == theirs")) == (pattern(32, top=63), True)
    rig.exec("spi.write(b'x'); leds.dot_correction = 63; leds.write(); spi.write(b'x')")
    assert rig.eval("(leds.status().open_leds, repr(spi) == theirs)") == ([20], True)
    assert "Chips found: 2" in rig.exec("spi.write(b'x'); print(leds.self_test())")
    assert rig.eval("repr(spi) == theirs") and rig.shown(chain) == [4095] * 32


@pytest.mark.only("sim", "pico")
def test_the_chain_keeps_its_own_rate_and_word_size(rig):
    chain = start(rig, "TLC5941", 2)
    clock = edges(rig, rig.pins("TLC5941")["sclk"])

    def period():
        del clock[1:]
        rig.show(pattern(32, len(chain.latched)))
        return round(clock[3][1] - clock[1][1])

    ours = period()
    rig.exec("spi.init(baudrate=1_000_000, bits=16); theirs = repr(spi)")
    assert (period(), rig.eval("repr(spi) == theirs")) == (ours, True)
    rig.show(pattern(32))
    assert rig.shown(chain) == pattern(32)


@pytest.mark.only("sim", "esp32")
def test_ctrl_c_gives_the_bus_back_too(rig):
    chain = start(rig, "TLC5941", 1, refresh_hz=4000)
    rig.exec("spi.init(baudrate=2_000_000, polarity=1, phase=1); theirs = repr(spi)")
    for step in count():
        if not rig.interrupt(f"leds.fill({step}); leds.write(False)", step):
            break
        assert rig.eval("(leds.busy, repr(spi) == theirs)") == (False, True), step
        rig.exec("spi.write(b'display')")
    assert step > 20 and all(len(set(frame)) == 1 for frame in pictures(chain.cycles))


@pytest.mark.only("sim")
@pytest.mark.parametrize(
    ("chips", "hz", "fits"),
    [(2, 28_500_000, True), (2, 28_500_001, False), (1, 30_000_000, True), (1, 30_000_001, False)],
)
def test_the_fastest_spi_that_a_chain_takes(rig, chips, hz, fits):
    """SOUT's delay and SIN's set-up time add up between two chips. No divider gives these rates."""
    rig.exec(f"""
from tlc594x._core.pins import spi_pins
class Bus(SPI):
    def __repr__(self):
        return SPI.__repr__(self).replace("baudrate=24000000", "baudrate={hz}")
spi = Bus(0, baudrate=24_000_000, sck=Pin(2), mosi=Pin(3), miso=Pin(4))
""")
    if fits:
        assert rig.eval(f"spi_pins(spi, {chips})") == [("SPI sck", 2), ("SPI mosi", 3)]
    else:
        assert "at most 28.5 MHz" in rig.error(f"spi_pins(spi, {chips})")
