"""The matrix, judged by the light of each LED in each row."""

from itertools import count, groupby

import pytest

from firmware.matrices import PINS, both, constructor, lit_rows, picture, start
from rig import edges, pattern, widths
from tlc594x_host.model.rows import RowWiring
from tlc594x_host.sim.circuit.breadboard import Wiring


@both
def test_it_scans_with_interrupts_off(rig):
    chain = start(rig, chips=2)
    assert not any(any(cycle.light) for cycle in chain.cycles)
    frame = pattern(128)
    rig.exec(f"m.load({frame}); m[31, 2] = 4095; m[-1, -1] = 1; m.write()")
    frame[95], frame[127] = 4095, 1
    assert picture(rig, chain) == frame
    assert rig.eval("(m[31, 2], m.width, m.height, len(m))") == (4095, 32, 4, 128)
    chain.cycles.clear()
    rig.exec("""
state = machine.disable_irq()
start = time.ticks_us()
while time.ticks_diff(time.ticks_us(), start) < 3000:
    pass
machine.enable_irq(state)
""")
    rows = [row for cycle in chain.cycles for row in lit_rows(chain, cycle)]
    assert len(rows) >= 11 and rows == [(rows[0] + i) % 4 for i in range(len(rows))]
    assert chain.refresh_hz == pytest.approx(rig.eval("m.refresh_hz"), rel=0.001)
    assert 1000 <= chain.refresh_hz <= 1150


@both
@pytest.mark.parametrize(
    "options",
    [
        {"row_on": 1},
        {"rows": (9,), "refresh_hz": 3000},
        {"rows": (4, 5, 6), "decoder": 6, "refresh_hz": 800},
    ],
    ids=str,
)
def test_kinds_of_rows(rig, options):
    chain = start(rig, **options)
    frame = pattern(16 * chain.rows)
    rig.exec(f"m.load({frame}); m.write()")
    assert picture(rig, chain) == frame
    rig.exec("m.deinit()")
    assert rig.is_dark(chain)
    assert rig.breadboard.switches[chain].on == []


BLINKER = """
import rp2
@rp2.asm_pio(set_init=rp2.PIO.OUT_LOW)
def blinker():
    set(pins, 1)[31]
"""


@both
@pytest.mark.parametrize("row_on", [0, 1])
def test_rows_may_have_gaps_and_the_pins_between_stay_free(rig, row_on):
    rig.exec(BLINKER + "Pin(22, Pin.OUT, value=1); button = Pin(15, Pin.IN, Pin.PULL_UP)")
    rig.exec("rp2.StateMachine(4, blinker, set_base=Pin(20)).active(1)")
    chain = start(rig, (21, 17, 26, 14), row_on=row_on)  # GSCLK and BLANK lie between, too.
    rig.exec("Pin(16, Pin.OUT, value=1)")
    others = [edges(rig, pin) for pin in (16, 20, 22)]
    rig.exec(f"m.load({pattern(64)}); m.write()")
    assert picture(rig, chain) == pattern(64)
    rig.exec("m.dot_correction = 9; m.write()")
    assert picture(rig, chain) == pattern(64)
    rig.exec("m.deinit()")
    assert others == [[(1, None)]] * 3 and rig.eval("button()") == 1
    assert rig.is_dark(chain) and rig.breadboard.switches[chain].on == []


@both
def test_a_later_program_cannot_share_the_pio_that_would_overwrite_its_pin(rig):
    start(rig, (21, 17))
    mine = rig.eval("m._engine.claim.first") // 4
    assert "ENOMEM" in rig.error(BLINKER + f"rp2.PIO({mine}).add_program(blinker)")


@both
def test_without_an_empty_pio_the_pin_in_the_way_is_named(rig):
    rig.exec(BLINKER + "rp2.StateMachine(0, blinker, set_base=Pin(10)).active(1)")
    rig.exec("rp2.StateMachine(4, blinker, set_base=Pin(22)).active(1)")
    assert "GPIO22 lies between the rows" in rig.error(constructor((21, 17, 26)))
    assert (rig.breadboard.driven[19], rig.breadboard.level(22)) == (1, 1)
    chain = start(rig, (17, 20))  # Only the matrix's own pins lie between these.
    rig.exec(f"m.load({pattern(32)}); m.write()")
    assert picture(rig, chain) == pattern(32)


@both
def test_a_tlc5940_needs_no_mode_pin(rig):
    pins = {signal: pin for signal, pin in PINS.items() if signal != "mode"}
    chain = rig.breadboard.connect(Wiring("TLC5940", 1, pins, RowWiring((4, 5, 6, 7))))
    rig.exec(constructor(chip="TLC5940", mode=None))
    assert not any(any(cycle.light) for cycle in chain.cycles)
    assert "with mode=None" in rig.error("m.dot_correction = 5")
    rig.exec(f"m.load({pattern(64)}); m.write()")
    assert (picture(rig, chain), chain.dc) == (pattern(64), (63,) * 16)


@pytest.mark.only("sim")
@pytest.mark.parametrize("mhz", [120, 150])
def test_sixteen_rows_at_other_system_clocks(rig, mhz):
    pins = {"sclk": 26, "sin": 27, "gsclk": 28, "blank": 29, "xlat": 0, "mode": 1}
    chain = rig.breadboard.connect(Wiring("TLC5941", 1, pins, RowWiring(tuple(range(2, 18)))))
    rig.exec(f"machine.freq({mhz}_000_000)\n" + constructor(range(2, 18), refresh_hz=370, **pins))
    rig.exec(f"m.load({pattern(256)}); m.write()")
    assert picture(rig, chain) == pattern(256)


@both
def test_an_rgb_cube_reaches_500_hz(rig):
    chain = start(rig, range(4, 12), chips=12, refresh_hz=500)
    rig.exec("m.load(array('H', range(1, 1537))); m.write()")
    assert picture(rig, chain) == list(range(1, 1537))
    assert chain.refresh_hz >= 500


@both
def test_a_new_picture_appears_between_scans(rig):
    chain = start(rig)
    rig.exec("""
for value in range(1, 9):
    m.fill(100 * value)
    m.write(wait=value & 4)
    m.fill(4095)
    time.sleep_us(170 * value)
""")
    rig.cycles(chain, 4)
    runs = [(v, list(run)) for v, run in groupby(chain.cycles, lambda cycle: cycle.gs[0]) if v]
    assert [value for value, _ in runs] == list(range(100, 900, 100))
    assert all(lit_rows(chain, run[0]) == [0] and len(run) % 4 == 0 for _, run in runs[:-1])


@both
@pytest.mark.parametrize(("dead_us", "ghosts"), [(0, True), (20, False)])
def test_dead_time_cures_ghosts(rig, dead_us, ghosts):
    chain = start(rig, dead_us=dead_us)
    rig.breadboard.switches[chain].lag_ns = 20_000
    rig.exec("m[3, 1] = 4095; m.write()")
    rig.cycles(chain, 5)
    glow = chain.glow(rig.target.now_ns)
    assert [i for i, light in enumerate(glow) if light] == [3] * ghosts + [19]


@pytest.mark.only("sim")
def test_the_model_notices_a_row_switched_outside_blank(rig):
    chain = start(rig)
    rig.cycles(chain)
    rig.exec("Pin(4, Pin.OUT, value=0); Pin(4).on()")
    assert set(chain.breaches.counts) == {"row outside BLANK"}
    chain.breaches.clear()


@both
def test_dot_correction_blanking_and_takeover(rig):
    free = rig.free_resources()
    chain = start(rig, dot_correction=20)
    assert chain.dc == (20,) * 16
    rig.exec("m.fill(50); m.write(); m.blank(); m.dot_correction[3] = 9; m.write()")
    assert rig.is_dark(chain)
    rig.exec("m.unblank()")
    assert (picture(rig, chain), chain.dc[2:4]) == ([50] * 64, (20, 9))
    rig.exec("m.dot_correction = 1; m.fill(60); m.write()")
    assert (picture(rig, chain), chain.dc) == ([60] * 64, (1,) * 16)
    rig.exec("old = m\n" + constructor())
    assert "newer one" in rig.error("old.write()")
    rig.exec("m.deinit()")
    assert rig.free_resources() == free


@pytest.mark.only("sim")
@pytest.mark.slow
def test_ctrl_c_at_any_step_of_a_write(rig):
    chain = start(rig, (4, 5), refresh_hz=2900)
    rows = {(0,) * 16}
    for step in count(0, 3):
        frame = [step + 10] * 16 + [step + 11] * 16
        rows |= {tuple(frame[:16]), tuple(frame[16:])}
        rig.exec(f"m.load({frame}); m.dot_correction = {1 + step % 63}")
        if not rig.interrupt("m.write()", step):
            break
        rig.exec("m.write()")
        assert (picture(rig, chain), chain.dc[0]) == (frame, 1 + step % 63)
        assert set(chain.latched) <= rows
    assert step > 60


@both
def test_frame_buffers(rig):
    chain = start(rig)
    rig.exec("""
import framebuf
mono = framebuf.FrameBuffer(bytearray(8), 8, 8, framebuf.MONO_HLSB)
mono.pixel(0, 0, 1); mono.pixel(2, 1, 1)
m.fill(5); m.blit(mono, 3, 1, level=1000)
lit = [(i, v) for i, v in enumerate(m) if v]
gray = framebuf.FrameBuffer(bytearray(64), 16, 4, framebuf.GS8)
gray.fill(16); gray.pixel(0, 0, 1); gray.pixel(1, 0, 255); gray.pixel(2, 0, 128)
m.blit(gray); m.write()
""")
    assert rig.eval("(lit, gray.pixel(0, 0))") == ([(19, 1000), (37, 1000)], 1)
    assert picture(rig, chain) == [1, 4095, 1032, *[17] * 61]
    rig.exec("m.blit(bytes([1, 255, 128] + [16] * 61), 1, -3); low = m[:3]")
    rig.exec("m.blit(bytearray([255, 128] * 32), level=1000)")
    assert rig.eval("(low, list(m))") == ([0, 17, 17], [1000, 252] * 32)
    assert "has 64 bytes of gray, not 63" in rig.error("m.blit(bytes(63))")
    assert "not RGB565" in rig.error(
        "m.blit(framebuf.FrameBuffer(bytearray(2), 1, 1, framebuf.RGB565))"
    )
    assert "(16, 0) is outside this matrix of 16 x 4" in rig.error("m[16, 0] = 1")
    assert "not 4096" in rig.error("m[0, 0] = 4096")


@both
def test_refusals(rig):
    free = rig.free_resources()
    for options, message in [
        ({"chip": "TLC5942"}, "chip must be TLC5940"),
        ({"mode": None}, "has no EEPROM"),
        ({"rows": (3, 4)}, "sin and rows[0] are both"),
        ({"rows": ()}, "1..16, not 0"),
        ({"decoder": 17}, "decoder must be an integer in 2..16, not 17"),
        ({"rows": range(4, 10), "decoder": 33}, "row pins must be an integer in 1..5, not 6"),
        ({"shift": 8}, "rows must be (ser, srclk, rclk), not 4 pins"),
        ({"rows": (4, 5, 6), "shift": 65}, "shift must be an integer in 2..64, not 65"),
        ({"rows": (4, 5, 6), "shift": 8, "decoder": 8}, "decoder or shift, not both"),
        ({"dead_us": -1}, "dead_us must be 0..100"),
        ({"refresh_hz": 1600}, "refresh_hz must be 50..1505 at 125 MHz"),
    ]:
        assert message in rig.error(constructor(**options))
        assert rig.breadboard.driven[19] == 1
    assert rig.free_resources() == free


@pytest.mark.only("sim")
def test_too_long_a_row_is_refused_with_a_rate_that_fits(rig):
    error = rig.error(constructor((4, 5), chips=40, refresh_hz=2000))
    assert "40 chips cannot be shifted within a row's cycle; refresh_hz=" in error
    fits = int(error.split("refresh_hz=")[1].split()[0])
    chain = start(rig, (4, 5), chips=40, refresh_hz=fits)
    rig.cycles(chain, 6)
    assert fits > 1400
    assert chain.refresh_hz == pytest.approx(rig.eval("m.refresh_hz"), rel=0.001)


@pytest.mark.only("pico")
def test_a_chain_works_after_a_soft_reset_that_left_the_scan_running(rig):
    matrix = start(rig)
    rig.breadboard.remove(matrix)
    rig.target.soft_reset()
    rig = type(rig)(rig.target)
    chain = rig.start(place=1)
    rig.show(pattern(32))
    assert (rig.shown(chain), chain.latches) == (pattern(32), 4)
    rig.exec("leds.deinit()")
    assert rig.free_resources()[-1] == 12


@pytest.mark.only("esp32")
def test_an_esp32_says_that_it_needs_pio(rig):
    assert "Matrix needs the PIO of an RP2040 or RP2350" in rig.error(constructor())


@pytest.mark.only("sim")
@pytest.mark.parametrize(("mhz", "hz"), [(120, 7280), (125, 6060)])
def test_latch_and_blank_pulses_last_100_ns(rig, mhz, hz):
    rig.exec(f"machine.freq({mhz}_000_000)")
    blank, latch = edges(rig, PINS["blank"]), edges(rig, PINS["xlat"])
    chain = start(rig, (4,), refresh_hz=hz, dead_us=0)
    rig.cycles(chain, 9)
    assert min(widths(blank, 1)) > 99.99 < min(widths(latch, 1))
    assert chain.refresh_hz == pytest.approx(rig.eval("m.refresh_hz"), rel=0.001)
