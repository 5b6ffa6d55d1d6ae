"""Life at a REPL: constructing again, failing to, and Ctrl-C."""

import io
import random
from itertools import count, pairwise
from statistics import median

import pytest

from firmware import matrices
from rig import FAMILIES, edges, pattern, pictures
from tlc594x_host.sim.emulator.pico import ProgramFailed
from tlc594x_host.sim.rp2.dma import DMA

families = pytest.mark.parametrize("part", FAMILIES)


@families
def test_constructing_again_takes_over_and_leaks_nothing(rig, part):
    free = rig.free_resources()
    chain = rig.start(part, 1, name="first", refresh_hz=4000)
    rig.exec("first.fill(4095); first.write(wait=False)")
    rig.exec(f"for _ in range(9): leds = {rig.constructor(part, 1, refresh_hz=4000)}")
    assert "newer one took its pins" in rig.error("first.write()")
    rig.exec("first.blank(); first.deinit()")
    rig.show(pattern(16))
    assert rig.shown(chain) == pattern(16)
    rig.exec("leds.deinit()")
    assert rig.free_resources() == free


@pytest.mark.only("pico")
@families
def test_constructing_again_leaks_no_memory(rig, part):
    rig.start(part, 16)
    again = f"for _ in range(5): leds = {rig.constructor(part, 16)}\n"
    again += "gc.collect(); print(gc.mem_alloc())"
    used = [int(rig.exec(again)) for _ in range(6)]
    # The collector is conservative: a stale pointer may keep one old driver. A leak keeps growing.
    assert median(after - before for before, after in pairwise(used)) < 200, used


@families
def test_with_block_ends_dark(rig, part):
    chain = rig.wire(part)
    rig.exec(f"with {rig.constructor(part)} as leds:\n leds.fill(4095); leds.write()")
    assert rig.is_dark(chain)
    assert rig.error("leds.write()").startswith("NotInUse")
    assert rig.error("leds.unblank()").startswith("NotInUse")
    assert rig.eval("leds.busy") is False
    assert rig.eval("repr(leds)") == f"<{part}, 32 channels, deinitialised>"


@families
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"chips": 0}, "ValueError: chips must be an integer in 1..256, not 0"),
        ({"chips": 10**9}, "ValueError: chips must be an integer in 1..256, not 1000000000"),
        ({"chips": 2.5}, "TypeError: chips must be an integer in 1..256, not 2.5"),
        ({"refresh_hz": 49}, "ValueError: refresh_hz must be 50.."),
        ({"refresh_hz": 9000}, "not 9000"),
        ({"refresh_hz": "'fast'"}, "not 'fast'"),
        ({"dot_correction": 128}, "ValueError: dot correction must be an integer in 0.."),
        ({"dot_correction": [1, 2]}, "ValueError: dot_correction has 2 values for 32 channels"),
        ({"baudrate": "10**6, polarity=1"}, "ValueError: spi must be mode 0"),
    ],
)
def test_a_failed_constructor_leaves_blank_high_and_nothing_claimed(rig, part, options, message):
    free = rig.free_resources()
    chain = rig.wire(part)
    assert message in rig.error(rig.constructor(part, **options))
    assert rig.is_dark(chain)
    assert rig.free_resources() == free


def test_bad_pins_are_named(rig):
    chain, pins = rig.wire(), rig.pins("TLC5941")
    assert "gsclk and xlat are both Pin(" in rig.error(rig.constructor(xlat=pins["gsclk"]))
    assert "mode and xerr are both" in rig.error(rig.constructor(xerr=f"Pin({pins['mode']})"))
    assert "mode and SPI mosi are both" in rig.error(rig.constructor(mode=pins["sin"]))
    assert rig.error(rig.constructor(xlat=99)).endswith(
        "xlat must be a GPIO number or Pin of this board, not 99"
    )
    error = rig.error(f"tlc594x.TLC5941(0, gsclk=12, blank={pins['blank']}, xlat=13, mode=14)")
    assert error == "TypeError: spi must be a machine.SPI or SoftSPI, not 0"
    assert rig.is_dark(chain)


def test_pins_may_be_objects(rig):
    pins = rig.pins("TLC5941")
    chain = rig.start(**{name: f"Pin({pins[name]})" for name in ("gsclk", "blank", "xlat", "mode")})
    rig.show(pattern(32))
    assert rig.shown(chain) == pattern(32)


@pytest.mark.only("sim")
@families
@pytest.mark.slow
def test_ctrl_c_at_every_step_of_a_write(rig, part):
    chain = rig.start(part, 1, refresh_hz=4000)
    frames = [[0] * 16]
    for step in count():
        frames += [pattern(16, 2 * step), pattern(16, 2 * step + 1)]
        dc = pattern(16, step, top=63)
        rig.exec(f"leds.load({frames[-2]}); leds.dot_correction.load({dc})")
        if not rig.interrupt("leds.write()", step):
            break
        rig.run(0.3 * (step % 2))
        rig.show(frames[-1])
        assert (list(chain.gs), list(chain.dc)) == (frames[-1], dc)
        assert all(list(gs) in frames for gs in chain.latched)
    assert step > 15


@pytest.mark.only("sim", "esp32")
@pytest.mark.parametrize("wait", [True, False])
def test_the_additional_sclk_follows_each_dot_correction(rig, wait):
    """Without it, the chips would go on waiting to show the frame that was latched after that."""
    chain = rig.start(chips=1, refresh_hz=4000)
    latches, clocks = edges(rig, 8), edges(rig, 2)
    rig.exec(f"leds.dot_correction = 20; leds.write({wait})")
    rig.cycles(chain, 2)
    _, after_dc, frame = (time for level, time in latches[1:] if level)
    between = [time for level, time in clocks[1:] if level and after_dc < time < frame]
    assert len(between) == 8 + 8 + 192  # That clock's byte, the pad byte and the frame


@pytest.mark.only("sim")
@pytest.mark.parametrize("latches", [1, 2])
@pytest.mark.parametrize("kind", ["leds", "m"])
def test_ctrl_c_after_a_latch_leaves_no_clock_owed_as_mode_rises(rig, kind, latches):
    """The first latch is that of the dot correction, and the second the frame's after it."""
    chain = rig.start(chips=1, refresh_hz=4000) if kind == "leds" else matrices.start(rig)
    pins, seen = rig.breadboard.wirings[0].pins, []

    def on_xlat(level, _):
        if not level and (seen or chain.levels["mode"]):
            seen.append(level)
            rig.target.interrupted |= len(seen) == latches

    rig.exec(f"{kind}.write()")
    rig.breadboard.listeners[pins["xlat"]].append(on_xlat)
    with pytest.raises(KeyboardInterrupt):
        rig.exec(f"{kind}.dot_correction = 20; {kind}.write()")
    rig.exec(f"{kind}.dot_correction = 30; {kind}.write()")
    assert chain.dc == (30,) * 16 and not chain.breaches


@pytest.mark.only("sim")
@families
def test_ctrl_c_at_any_step_of_the_constructor(rig, part):
    free = rig.free_resources()
    chain = rig.start(part, 1, refresh_hz=4000)
    for step in count():
        rig.exec("leds.deinit()")
        if not rig.interrupt(f"leds = {rig.constructor(part, 1, refresh_hz=4000)}", step):
            break
        assert chain.levels["blank"] == 1
        assert rig.free_resources() == free
    assert step > 100
    assert not any(any(cycle.light) for cycle in chain.cycles)


@pytest.mark.only("sim")
@families
def test_ctrl_c_while_blanking_never_stops_the_refresh(rig, part):
    chain = rig.start(part, 1, refresh_hz=4000)
    for step in count():
        if not rig.interrupt("leds.blank(); leds.unblank()", step):
            break
        rig.exec("leds.unblank()")
        rig.show([step] * 16)
        assert rig.shown(chain) == [step] * 16
    assert step > 4


@pytest.mark.only("pico")
@families
def test_real_ctrl_c(rig, part):
    chain = rig.start(part, 1, refresh_hz=4000)
    frames, rng = [[0] * 16, [111] * 16, [2222] * 16], random.Random(1)
    rig.exec("""
def run():
    while True:
        for gs, dc in ((111, 5), (2222, 50)):
            leds.fill(gs)
            leds.dot_correction = dc
            leds.write(wait=False)
""")
    for attempt in range(12):
        rig.target.start("run()")
        rig.run(rng.uniform(2, 5))
        rig.target.send(b"\x03")
        with pytest.raises(ProgramFailed, match="KeyboardInterrupt"):
            rig.target.finish(io.StringIO())
        frames.append([attempt] * 16)
        rig.exec(f"leds.fill({attempt}); leds.write()")
        assert list(chain.gs) == frames[-1]
        assert list(chain.dc) == rig.eval("leds.dot_correction")
    assert all(picture in frames for picture in pictures(chain.cycles))


@pytest.mark.only("sim", "esp32")
def test_a_miscompiled_packer_is_refused_in_the_dark(rig):
    chain, free = rig.wire(), rig.free_resources()
    rig.exec("import tlc594x._mode; tlc594x._mode.pack_frame = lambda *_: 0")
    assert rig.error(rig.constructor()).startswith("OSError: viper miscompiled the packer")
    assert rig.is_dark(chain)
    assert rig.free_resources() == free


@pytest.mark.only("sim")
def test_ctrl_c_in_a_constructor_leaves_no_dma_channel_to_the_collector(rig, monkeypatch):
    monkeypatch.setattr(DMA, "__del__", lambda self: None)
    rig.start(chips=8, refresh_hz=4000)
    for step in count():
        rig.exec("leds.deinit()")
        if not rig.interrupt(f"leds = {rig.constructor(chips=8, refresh_hz=4000)}", step):
            break
        assert rig.target.dma_claimed == set(), step
    assert len(rig.target.dma_claimed) == 4


@pytest.mark.only("pico")
@pytest.mark.parametrize("kind", [*FAMILIES, "matrix"])
@pytest.mark.parametrize("call", ["leds.blank()", "leds.deinit()", "with leds: pass"])
def test_going_dark_needs_no_heap(rig, kind, call):
    if kind == "matrix":
        chain = matrices.start(rig)
        rig.exec("leds = m")
    else:
        chain = rig.start(kind, 8, refresh_hz=500)
    rig.exec(f"""
import micropython
leds.fill(4095)
leds.write()
def starved():
    micropython.heap_lock()
    try:
        {call}
    except MemoryError:
        pass
    micropython.heap_unlock()
starved()
""")
    assert rig.is_dark(chain)
    rig.exec("leds.deinit()")
    assert rig.free_resources() == [8, 0, 1, 12]
