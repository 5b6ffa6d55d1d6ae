"""What is particular to the ESP32: timers, pre-emption, read-back, and MicroPython's versions."""

import ast
from contextlib import suppress
from itertools import count, groupby, pairwise

import pytest

import unix_port
from firmware.esp32.helpers import BLANK, LATCH, VERSIONS, boot, esp32, soft_reset, watch
from rig import FAMILIES, pattern, pictures
from tlc594x_host import files
from tlc594x_host.project import board_file
from tlc594x_host.sim.esp32.ledc import Channel
from tlc594x_host.sim.esp32.socs import SOCS

pytestmark = pytest.mark.only("esp32")
families = pytest.mark.parametrize("part", FAMILIES)


@families
@pytest.mark.parametrize("micropython", VERSIONS)
@pytest.mark.parametrize("mcu", SOCS)
def test_every_variant_and_version_lights_up_and_boot_darkens_it(mcu, micropython, part):
    rig = esp32(mcu, micropython)
    chain = rig.start(part, 1, refresh_hz=2000)
    rig.show([4095] * 16)
    assert (rig.shown(chain), chain.breaches) == ([4095] * 16, [])
    rig.run(0.1)
    assert chain.lit()
    soft_reset(rig)
    boot(rig, BLANK)
    assert rig.is_dark(chain)


@families
@pytest.mark.parametrize("ending", ["leds.deinit()", "tlc594x.TLC5941(None, **pins)"])
def test_deinit_and_a_failed_takeover_never_let_blank_fall(rig, part, ending):
    chain = rig.start(part, 1, refresh_hz=2000)
    rig.show([4095] * 16)
    levels = watch(rig, BLANK)
    with suppress(TypeError):
        rig.exec(f"pins = dict(gsclk=6, blank={BLANK}, xlat=8, mode=9); {ending}")
    assert rig.is_dark(chain)
    assert 0 not in [level for level, _ in levels][[level for level, _ in levels].index(1) :]


@families
@pytest.mark.parametrize("left", ["invert", "hold"])
def test_every_output_works_whatever_was_left_on_its_pad(part, left):
    rig = esp32("ESP32C6")
    gpio = rig.target.gpio
    for pin in (5, 6, 7, 8, 9, 14):
        if left == "invert":
            gpio.connect(pin, gpio.soc.gpio_signal, invert=True)
        else:
            gpio.hold(pin, True)
    chain = rig.start(part, 1, refresh_hz=2000)
    rig.show(pattern(16))
    assert (rig.shown(chain), chain.breaches) == (pattern(16), [])


@families
def test_each_duty_change_may_be_lost_once(monkeypatch, part):
    rig, set_duty, calls = esp32(), Channel.set_duty, count()

    def lossy(channel, duty):
        if rig.target.python.caller().f_code.co_name == "start" or next(calls) % 2:
            set_duty(channel, duty)

    monkeypatch.setattr(Channel, "set_duty", lossy)
    chain = rig.start(part, 1, refresh_hz=2000)
    rig.show(pattern(16))
    assert (rig.shown(chain), chain.breaches) == (pattern(16), [])


def test_a_clock_that_will_not_stop_is_an_error_in_the_dark(rig, monkeypatch):
    chain = rig.start("TLC5942", 1, refresh_hz=2000)
    rig.show(pattern(16))
    monkeypatch.setattr(Channel, "set_duty", lambda channel, duty: None)
    assert "duty did not take effect" in rig.error("leds.fill(1); leds.write()")
    assert rig.is_dark(chain) and list(chain.gs) == pattern(16)
    rig.exec("leds.deinit()")
    assert rig.free_resources() == ({}, {})


@pytest.mark.parametrize("hz", [50, 4600])
def test_ctrl_c_waits_for_a_tlc5942s_transfer_to_end(hz):
    """A long sleep_us() would let it in, native code or not."""
    rig = esp32()
    chain, sim = rig.start("TLC5942", 1, refresh_hz=hz), rig.target

    def press():
        sim.interrupted |= sim.python.caller().f_code.co_name == "transfer"

    sim.on_time = press
    with suppress(KeyboardInterrupt):
        rig.show(pattern(16))
    assert rig.shown(chain) == pattern(16)
    sim.interrupted = True
    rig.exec("import micropython\n@micropython.native\ndef nap(us): time.sleep_us(us)\nnap(155)")
    with pytest.raises(KeyboardInterrupt):
        rig.exec("nap(156)")


@families
def test_latch_and_blank_pulses_last_100_ns(rig, part):
    chain = rig.start(part, 1, refresh_hz=5000)
    watched = [watch(rig, pin) for pin in (BLANK, LATCH)]
    rig.exec("leds.dot_correction = 5; leds.write(); leds.blank(); leds.write(); leds.unblank()")
    rig.cycles(chain, 2)
    for edges in watched:
        changes = [next(same) for _, same in groupby(edges, key=lambda edge: edge[0])]
        assert min(end - start for (high, start), (_, end) in pairwise(changes) if high) >= 100


@pytest.mark.parametrize("seed", range(12))
def test_any_phase_between_the_timers(seed):
    rig = esp32("ESP32S3", seed=seed)
    chain = rig.start(chips=1, refresh_hz=4600)
    rig.show(pattern(16))
    for cycle in rig.cycles(chain, 3):
        assert cycle.on_ns == pytest.approx([50 * gs - 90 for gs in pattern(16)], abs=0.1)
    assert not chain.breaches


@pytest.mark.parametrize("micropython", [VERSIONS[0], VERSIONS[2]])
@pytest.mark.parametrize("mcu", ["ESP32", "ESP32C3"])
def test_rates_at_each_timer_resolution(mcu, micropython):
    rig = esp32(mcu, micropython)
    rig.exec("from tlc594x._esp32.refresh import Cycles")
    pwms = rig.target.pwms
    for hz in [*range(50, 820), *range(820, 5001, 20)]:
        rig.exec(f"engine = Cycles({hz}, 12, None, None, None)")
        engine = rig.target.python.globals["engine"]
        period, step = (
            divider * 2**bits / 256
            for bits, divider in map(pwms._resolution, (engine._nominal, round(engine.clock_hz)))
        )
        assert 80e6 / period == pytest.approx(hz, rel=0.125)
        assert 4100 * step + 900 <= period <= 4100 * step + 0.065 * period
        assert hz <= 800 or period % step == 0


@families
@pytest.mark.parametrize("stall_us", [30, 700])
@pytest.mark.parametrize("drop", [0, 4])
def test_pre_emption_at_each_step_of_a_write(rig, part, stall_us, drop):
    """A stall strikes before each call in turn, even with interrupts off, as a cache miss might."""
    chain, sim = rig.start(part, 1, refresh_hz=4600 << drop, pwm_bits=12 - drop), rig.target
    frames = [[0] * 16]
    for step in count():
        places = {}

        def on_time(step=step, places=places):
            caller = sim.python.caller()
            place = caller.f_code, caller.f_lasti
            if place not in places and places.setdefault(place, len(places)) == step:
                sim.advance(1000 * stall_us)

        frames.append([level >> drop for level in pattern(16, step)])
        before, sim.on_time = chain.latches, on_time
        rig.show(pattern(16, step))
        sim.on_time = lambda: None
        assert (chain.latches, list(chain.gs)) == (before + 1, frames[-1])
        if step >= len(places):
            break
    assert step > 12
    assert all(picture in frames for picture in pictures(chain.cycles))


@families
def test_a_write_ends_even_if_every_right_moment_is_missed(rig, part):
    chain, sim = rig.start(part, 1, refresh_hz=4600), rig.target
    sim.on_time = lambda: sim.irq_enabled and sim.advance(1e9 / 4595.588 / 2)
    rig.show(pattern(16))
    sim.on_time = lambda: None
    assert rig.shown(chain) == pattern(16)


def test_a_latch_costs_no_light(rig):
    chain = rig.start(refresh_hz=2400)
    rig.show([4095] * 32)
    rig.cycles(chain)
    chain.cycles.clear()
    rig.exec("for _ in range(5): leds.write()")
    assert len(chain.cycles) >= 5
    assert len({round(cycle.on_ns[0]) for cycle in chain.cycles}) == 1


def test_a_tlc5942_frame_costs_its_shifting_time_in_the_dark(rig):
    chain = rig.start("TLC5942", 10)
    rig.show([4095] * 160)
    rig.cycles(chain)
    rig.exec("leds.write()")
    before, after = chain.cycles[-1], rig.cycles(chain)[0]
    first = next(cycle for cycle in chain.cycles if cycle.start_ns > before.end_ns)
    assert 10 * 19.2e3 < first.start_ns - before.end_ns < 10 * 19.2e3 + 100e3
    assert first.on_ns[0] == pytest.approx(after.on_ns[0], rel=0.005)


@families
@pytest.mark.parametrize("hz", [50, 4600])
def test_interrupts_stay_off_for_under_400_us(rig, part, hz):
    rig.start(part, 1, refresh_hz=hz)
    rig.exec("leds.write(); leds.write()")
    assert 0 < rig.target.longest_irq_off_ns < 400e3
    assert rig.target.irq_enabled


@families
@pytest.mark.parametrize("freq", [1202, 5_000_000, 700])
def test_the_users_pwm_keeps_working_even_on_our_frequency(rig, part, freq):
    rises = []
    rig.breadboard.listeners[16].append(
        lambda level, time: level and rises[-1:] != [time] and rises.append(time)
    )
    rig.exec(f"mine = machine.PWM(Pin(16), freq={freq}, duty_u16=20000)")
    chain = rig.start(part, 1, refresh_hz=1200)
    rig.exec(f"leds.fill(9); leds.write(); leds = {rig.constructor(part, 1, refresh_hz=1200)}")
    rig.show(pattern(16))
    assert rig.shown(chain) == pattern(16)
    rig.exec("leds.deinit()")
    rig.run(2)
    assert rig.target.now_ns - rises[-1] < 1.01e9 / freq
    assert all(b - a == pytest.approx(1e9 / freq, rel=0.002) for a, b in pairwise(rises[1:]))


def test_no_pwm_timer_left(rig):
    chain, soc = rig.wire(), rig.target.soc
    rig.exec(f"for i in range({4 * soc.modes - 1}): machine.PWM(Pin(10 + i), freq=100 + i)")
    free = rig.free_resources()
    assert "out of PWM timers" in rig.error(rig.constructor())
    assert rig.is_dark(chain)
    assert rig.free_resources() == free


@pytest.mark.parametrize(
    ("sabotage", "message"),
    [
        (lambda sim: setattr(sim.ledc, "source_hz", 40_000_000), "BLANK's timer is not at 80 MHz"),
        (lambda sim: [setattr(c, "resume", lambda: 0) for c in sim.ledc.channels], "duty did not"),
        (lambda sim: [setattr(t, "ticks", lambda _: 0) for t in sim.ledc.timers], "does not count"),
        (lambda sim: setattr(sim.gpio, "read_register", lambda offset: 0), "not routed as one"),
    ],
)  # fmt: skip
@pytest.mark.parametrize("bits", [8, 12])
def test_a_wrong_assumption_stops_the_start_in_the_dark(rig, sabotage, message, bits):
    chain = rig.wire()
    sabotage(rig.target)
    error = rig.error(rig.constructor(pwm_bits=bits))
    assert error.startswith("OSError: this ESP32 is not as tlc594x assumes") and message in error
    assert rig.is_dark(chain)
    assert rig.free_resources() == ({}, {})


@families
def test_a_timer_that_stops_later_ends_the_wait_in_the_dark(rig, part):
    chain = rig.start(part)
    rig.show([4095] * 32)
    rig.run(0.2)
    for timer in rig.target.ledc.timers:
        rig.target.ledc.stop_timer(timer)
    assert "does not count" in rig.error("leds.write()")
    assert rig.is_dark(chain)


@pytest.mark.parametrize(
    ("setup", "options", "message"),
    [
        ("sys.implementation.version = (1, 24, 0, '')", {}, "1.24.1 or later, not 1.24.0"),
        ("sys.implementation._machine = 'Board with ESP32C61'", {}, "not on the ESP32C61"),
        ("sys.implementation._machine = 'Board with ESP32P4'", {}, "not on the ESP32P4"),
        ("machine.freq(40_000_000)", {}, "80 MHz or more, not 40000000 Hz"),
        ("", {"xlat": 35}, "xlat must be an output, and Pin(35) can only be an input"),
        ("", {"baudrate": 35_000_000}, "baudrate=40000000"),
    ],
)
def test_what_is_unsupported_is_refused_by_name(setup, options, message):
    rig = esp32()
    chain = rig.wire()
    assert message in rig.error(f"import sys\n{setup}\n{rig.constructor(**options)}")
    assert rig.is_dark(chain)
    assert rig.free_resources() == ({}, {})


@pytest.mark.parametrize(
    ("mcu", "name"),
    [
        ("ESP32", "ESP32-PICO-D4"),
        ("ESP32", "ESP32-UNICORE"),
        ("ESP32", "ESP32-D2WD"),
        ("ESP32C3", "ESP32-C3FH4"),
        ("ESP32S3", "ESP32-S3-PICO-1-N8R2"),
    ],
)
def test_boards_name_their_chips_in_many_ways(mcu, name):
    rig = esp32(mcu)
    rig.exec(f"import sys; sys.implementation._machine = 'A board with PSRAM with {name}'")
    assert rig.shown(rig.start()) == [0] * 32
    board_file.check_fit(files.BOARDS / f"{mcu.lower()}.py", name)


def test_a_tlc5942_is_read_through_soft_spi_too(rig):
    chain = rig.start("TLC5942", 1, bus="SoftSPI", baudrate=500_000)
    chain.open_leds = {9}
    rig.show([99] * 16)
    assert rig.eval("leds.status().open_leds") == [9]
    assert rig.shown(chain) == [99] * 16


@families
def test_real_micropython_runs_the_port_with_its_native_code(part):
    rig = esp32("ESP32C3")
    chain = rig.wire(part)
    chain.open_leds = {20}
    frame = [*pattern(16), *[4000] * 16]
    program = f"""
import tlc594x
from machine import SPI, Pin
leds = {rig.constructor(part, refresh_hz=2400)}
leds.load({frame})
leds.write()
print((leds.status().open_leds, leds.self_test().chips_found, round(leds.refresh_hz)))
"""
    assert unix_port.evaluate(program, rig.target) == ([20], 2, 2367)
    assert (rig.shown(chain), chain.breaches) == (frame, [])


def test_a_bus_without_miso():
    rig = esp32("ESP32S3", VERSIONS[0])
    chain = rig.wire()
    source = rig.constructor().replace(f"miso=Pin({rig.pins('TLC5941')['sout']})", "miso=None")
    assert "miso=None" in source
    rig.exec(f"leds = {source}; leds.fill(7); leds.write()")
    assert rig.shown(chain) == [7] * 32


@pytest.mark.parametrize("mcu", ["ESP32", "ESP32C3"])
def test_the_cycle_after_a_tlc5942s_frame_is_whole(mcu):
    rig = esp32(mcu)
    chain = rig.start("TLC5942", refresh_hz=4600)
    rig.cycles(chain, 2)
    chain.cycles.clear()
    for seed in range(3):
        rig.show(pattern(32, seed))
        rig.cycles(chain, 2)
    assert min(cycle.clocks for cycle in chain.cycles if cycle.clocks) >= 4096


def test_a_write_builds_no_tuple():
    """MicroPython assigns up to three names at once without one."""
    native = [
        node
        for path in (files.FIRMWARE / "_esp32").glob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if "micropython.native" in map(ast.unparse, getattr(node, "decorator_list", ()))
    ]
    tuples = [node for job in native for node in ast.walk(job) if isinstance(node, ast.Tuple)]
    assert max(len(node.elts) for node in tuples) <= 3
