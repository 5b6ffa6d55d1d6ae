"""Any call may interrupt any other, from a soft callback or a second thread."""

from itertools import count

import pytest

from rig import FAMILIES, pattern, pictures

families = pytest.mark.parametrize("part", FAMILIES)
ONE, TWO = pattern(16, 1), pattern(16, 2)
DC_ONE, DC_TWO = pattern(16, 3, top=63), pattern(16, 4, top=63)
DARK = [0] * 16

# What the main program is doing when the callback comes
CALLS = {
    "write": f"leds.load({ONE}); leds.write()",
    "load": f"leds.load(tuple({ONE})); leds.write(False)",
    "dot correction": f"leds.dot_correction = {DC_ONE}; leds.write()",
    "blank": "leds.blank(); leds.unblank()",
    "status": "leds.status()",
    "self_test": "leds.self_test()",
}
REFUSAL = "interrupted another call"


def start(rig, part, **options):
    chain = rig.start(part, 1, refresh_hz=4000, **options)
    rig.exec("outcome = []")
    return chain


def reset(rig, chain):
    rig.exec("leds.fill(0); leds.dot_correction = 63; leds.write(); leds.unblank()")
    chain.latched.clear()
    chain.cycles.clear()


@pytest.fixture(params=[3, pytest.param(80, marks=pytest.mark.slow)], ids=["few", "many"])
def places(request, rig):
    """The steps of a call to interrupt: all, or of a longer call this many, evenly spread."""
    most = (
        request.param if rig.target.python.modules["sys"].platform == "rp2" else request.param // 8
    )

    def choose(source):
        total = rig.count_steps(source)
        assert total > 0
        count = min(total, max(2, most))
        return [(2 * i + 1) * total // (2 * count) for i in range(count)]

    return choose


@pytest.fixture
def steps(rig, places):
    def run(source, callback, before=lambda: None):
        """Run `source` again and again, with the callback at another step each time."""
        before()
        for step in places(source):
            before()
            if rig.at_step(source, step, lambda: rig.target.callback(rig.exec, callback), True):
                rig.exec("time.sleep_us(0)")  # The program goes on.
                yield step

    return run


@pytest.mark.only("sim", "esp32")
@families
@pytest.mark.parametrize("call", CALLS)
def test_a_callback_writes_at_steps_across_a_call(rig, steps, part, call):
    chain = start(rig, part)
    callback = f"leds.load(tuple({TWO})); leds.dot_correction = {DC_TWO}; leds.write(False)"
    for _ in steps(CALLS[call], callback, lambda: reset(rig, chain)):
        rig.run(0.6)
        assert list(chain.gs) == rig.eval("list(leds)") in (ONE, TWO)
        assert list(chain.dc) == rig.eval("leds.dot_correction") in (DC_ONE, DC_TWO)
        whole = [DARK, ONE, TWO]
        if call == "self_test":
            whole.append([4095] * 16)
        assert all(picture in whole for picture in pictures(chain.cycles))
        assert chain.levels["blank"] == 0 or rig.cycles(chain)


@pytest.mark.only("sim", "esp32")
@families
@pytest.mark.parametrize("call", ["write", "dot correction", "blank", "status"])
@pytest.mark.parametrize("callback", ["leds.blank()", "leds.deinit()"])
def test_a_callback_goes_dark_at_steps_across_a_call(rig, steps, part, call, callback):
    free = rig.free_resources()
    chain = start(rig, part)
    source = f"""
try:
    {CALLS[call].removesuffix("; leds.unblank()")}
except RuntimeError as error:
    assert "deinitialised" in str(error)
"""

    def again():
        if "deinit" in callback:
            rig.exec(f"leds = {rig.constructor(part, 1, refresh_hz=4000)}")
        reset(rig, chain)

    for _ in steps(source, callback, again):
        assert rig.is_dark(chain, ms=0.6)
        assert all(picture in (DARK, ONE) for picture in pictures(chain.cycles))
        assert "blank" in callback or rig.free_resources() == free


@pytest.mark.only("sim", "esp32")
@families
def test_a_write_that_interrupts_deinit_raises_nothing(rig, steps, part):
    chain = start(rig, part)
    callback = "if 'deinitialised' not in repr(leds) or inside(): leds.write()"
    rig.exec("inside = leds._turn.is_ours")

    def again():
        rig.exec(f"leds = {rig.constructor(part, 1, refresh_hz=4000)}; leds.fill(9)")

    for _ in steps("leds.deinit()", callback, again):
        assert rig.is_dark(chain, ms=0.6)


@pytest.mark.only("sim", "esp32")
@families
@pytest.mark.parametrize("call", ["write", "dot correction", "status"])
def test_a_callback_gets_a_true_status_or_a_clear_refusal(rig, steps, part, call):
    chain = start(rig, part)
    chain.open_leds.add(3)
    callback = f"""
try:
    outcome.append(leds.status())
except RuntimeError as error:
    assert {REFUSAL!r} in str(error)
"""

    def lit():
        reset(rig, chain)
        rig.show([4095] * 16)
        rig.run(0.3)

    source = CALLS[call].replace(str(ONE), "[4000] * 16")
    for _ in steps(source, callback, lit):
        assert list(chain.gs) == rig.eval("list(leds)")
        assert all(len(set(picture)) == 1 for picture in pictures(chain.cycles))
    assert set(rig.eval("[status.open_leds == [3] for status in outcome]")) <= {True}


@pytest.mark.only("sim")
@families
def test_status_works_while_the_main_program_waits_for_a_latch(rig, steps, part):
    chain = start(rig, part)
    rig.exec("leds.status()")
    callback = "if leds.busy: outcome.append(leds.status())"
    for _ in steps("leds.write()", callback, before=lambda: rig.exec(f"leds.load({ONE})")):
        assert list(chain.gs) == ONE
    assert rig.eval("len(outcome)") > 0


@pytest.mark.only("sim", "esp32")
@pytest.mark.parametrize("bus", ["SPI", "SoftSPI"])
def test_a_callback_writes_another_chain_on_the_same_wires(rig, steps, bus):
    options = {"bus": bus, "baudrate": 10**6}
    chain = start(rig, "TLC5941", **options)
    shared = {signal: rig.pins("TLC5941")[signal] for signal in ("sclk", "sin", "sout")}
    other = rig.start(chips=1, place=1, name="other", refresh_hz=2000, **shared, **options)

    def clear():
        reset(rig, chain)
        rig.show(DARK, "other")

    source, callback = CALLS["dot correction"], f"other.load({TWO}); other.write(False)"
    for _ in steps(f"leds.load({ONE}); {source}", callback, clear):
        rig.run(1)
        assert (list(chain.gs), list(chain.dc), list(other.gs)) == (ONE, DC_ONE, TWO)
        assert all(list(gs) in (DARK, ONE) for gs in chain.latched)
    assert all(list(gs) in (DARK, TWO) for gs in list(other.latched)[1:])


@pytest.mark.only("sim", "esp32")
@pytest.mark.parametrize("call", ["write", "constructor"])
def test_a_callback_constructs_on_the_same_pins(rig, steps, call):
    free = rig.free_resources()
    chain = start(rig, "TLC5941")
    # Constructing the SPI anew would reset it under a transfer, before the driver has a say.
    make = rig.constructor("TLC5941", 1, refresh_hz=4000)
    spi = make[make.index("(") + 1 : make.index(", gsclk")]
    rig.exec(f"spi = {spi}")
    make = "leds = " + make.replace(spi, "spi")
    attempt = "try:\n {}\nexcept RuntimeError as error:\n outcome.append(str(error))"
    source = attempt.format(CALLS.get(call, make))
    for _ in steps(source, attempt.format(make)):
        rig.exec(make)
        rig.show(TWO)
        assert list(chain.gs) == TWO
    assert all(picture in (DARK, ONE, TWO) for picture in pictures(chain.cycles))
    assert any(REFUSAL in message for message in rig.eval("outcome"))
    rig.exec("leds.deinit()")
    assert rig.free_resources() == free


@pytest.mark.only("sim")
def test_a_slice_keeps_what_a_callback_set_elsewhere(rig, steps):
    start(rig, "TLC5941")
    callback = "leds[8:] = [7] * 8"
    for _ in steps("leds[:4] = 1, 2, 3, 4", callback, lambda: rig.exec("leds.fill(0)")):
        assert rig.eval("list(leds)") == [1, 2, 3, 4] + [0] * 4 + [7] * 8


@pytest.mark.only("sim")
@families
def test_a_change_of_one_dot_correction_is_never_lost(rig, steps, part):
    chain = start(rig, part)
    source = "leds.dot_correction[2] = 5"
    for _ in steps(source, "leds.write()", before=lambda: reset(rig, chain)):
        rig.exec("leds.write()")
        assert chain.dc[2] == 5


EXTRAS = {
    "pixels": (
        "from tlc594x.pixels import Pixels; pixels = Pixels(leds, bpp=4)",
        "pixels.fill(({0}, {0}, {0}, {0})); pixels.write()",
    ),
    "fades": (
        "from tlc594x.fades import Fades; fades = Fades(leds)",
        "fades.start(range(16), {0}, 0); fades.update()",
    ),
}


@pytest.mark.only("sim")
@pytest.mark.parametrize("extra", EXTRAS)
def test_the_extras_interrupt_each_other(rig, steps, extra):
    chain = start(rig, "TLC5941")
    prepare, use = EXTRAS[extra]
    rig.exec(prepare)
    for _ in steps(use.format(100), use.format(200), before=lambda: reset(rig, chain)):
        rig.run(0.3)
        assert list(chain.gs) == rig.eval("list(leds)") != DARK
        assert all(len(set(gs)) == 1 for gs in chain.latched)


@pytest.mark.only("sim")
def test_a_callback_draws_on_a_matrix_at_steps_across_a_call(rig, steps):
    rig.target.autowire = True
    rig.target.python.modules.pop("tlc594x.matrix", None)
    rig.exec("""
import framebuf
from tlc594x.matrix import Matrix
m = Matrix(
    tlc594x.TLC5941, sclk=2, sin=3, gsclk=6, blank=7, xlat=8, mode=9, rows=(10, 11), refresh_hz=2500
)
white = framebuf.FrameBuffer(bytearray(b"\\xff" * 4), 16, 2, framebuf.MONO_HLSB)
""")
    [chain] = rig.breadboard.chains
    source = "m.blit(white, level=100); m.dot_correction = 9 + m.dot_correction[0] % 2; m.write()"
    for _ in steps(source, "m.blit(white, level=200); m.write(False)"):
        rig.run(1)
        assert {chain.gs[0]} == set(rig.eval("list(m)"))
        assert all(len(set(gs)) == 1 for gs in chain.latched)


@pytest.mark.only("sim")
@pytest.mark.parametrize("queue_full", [0, 3])
def test_write_returns_although_callbacks_never_pause(rig, queue_full, monkeypatch):
    """A callback at every wait: each frame that is caught up on brings another."""
    chain = start(rig, "TLC5941")
    frames, target, refusals = count(1), rig.target, iter(range(queue_full))
    schedule = target.schedule

    def full(function, argument):
        if next(refusals, None) is not None:
            raise RuntimeError("schedule queue full")
        schedule(function, argument)

    def pester():
        if target.may_call_back():
            frame = next(frames)
            assert frame < 2000
            target.callback(rig.exec, f"leds.fill({frame}); leds.write(False)")

    monkeypatch.setattr(target, "schedule", full)
    rig.exec("def main():\n leds.write()\n done()")
    target.python.globals["done"] = lambda: setattr(target, "on_time", lambda: None)
    target.on_time = pester
    rig.exec("main(); time.sleep_ms(1)")
    assert chain.gs == (next(frames) - 1,) * 16


@pytest.mark.only("sim")
@families
@pytest.mark.parametrize("call", ["write", "dot correction", "status"])
def test_a_second_thread_waits_its_turn(rig, places, part, call):
    chain, target = start(rig, part), rig.target
    rig.exec(f"""
import _thread
def second():
    leds.load({TWO}); leds.write(); outcome.append(leds.busy)
""")

    def cut_in():
        """A new thread has the first turn."""
        rig.exec("_thread.start_new_thread(second, ())")

    for step in places(CALLS[call]):
        reset(rig, chain)
        if not rig.at_step(CALLS[call], step, cut_in):
            continue
        target.run_on()
        assert rig.eval("outcome.pop()") is False
        assert list(chain.gs) == rig.eval("list(leds)")
        assert all(list(gs) in (DARK, ONE, TWO) for gs in chain.latched)


@pytest.mark.only("pico")
@pytest.mark.parametrize(
    ("part", "hz"), [("TLC5941", 830), pytest.param("TLC5942", 330, marks=pytest.mark.slow)]
)
def test_an_animation_on_a_timer_under_a_busy_main_program(rig, part, hz):
    chain = rig.start(part, 4, baudrate=4_000_000, refresh_hz=1000)
    rig.exec(f"""
ticks = 0
def tick(_):
    global ticks
    ticks += 1
    leds.fill(1000 + ticks)
    leds.write(False)
timer = machine.Timer(freq={hz}, callback=tick)
try:
    for level in range(12):
        leds.fill(level)
        leds.dot_correction = 20 + level // 10
        leds.write()
finally:
    timer.deinit()
time.sleep_ms(5)
""")
    assert rig.eval("ticks") > 10
    assert all(len(set(cycle.gs)) == len(set(cycle.dc)) == 1 for cycle in chain.cycles)
    assert list(chain.gs) == rig.eval("list(leds)")
