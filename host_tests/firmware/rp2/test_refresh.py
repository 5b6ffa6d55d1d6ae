"""What is particular to the RP2: clock dividers, and sharing the PIO with others."""

import pytest
from rp2040py.peripherals.pio_registers import SHIFTCTRL_AUTOPULL

from firmware import matrices
from rig import FAMILIES, edges, pattern, widths
from tlc594x_host.sim.rp2.block import Block

pytestmark = pytest.mark.only("sim", "pico")
families = pytest.mark.parametrize("part", FAMILIES)

BLINK = """
import rp2
@rp2.asm_pio(set_init=rp2.PIO.OUT_LOW)
def blink():
    set(pins, 1)[31]
    set(pins, 0)[31]
def run(*numbers):
    for number in numbers:
        rp2.StateMachine(number, blink, freq=100_000, set_base=Pin(20)).active(True)
"""


@families
def test_the_fastest_rate(rig, part):
    chain = rig.start(part, refresh_hz=6100)
    rig.show(pattern(32))
    assert {cycle.clocks for cycle in rig.cycles(chain, 3)} == {4096}
    assert chain.refresh_hz == pytest.approx(6100, rel=0.003)
    assert rig.error(rig.constructor(part, refresh_hz=6200)).endswith(
        "50..6103 at 125 MHz, not 6200"
    )


@pytest.mark.only("sim")
@families
@pytest.mark.parametrize(
    ("mhz", "hz"),
    [(120, 7300), (133, 5400), (150, 6100), (150, 1000), (200, 6100), (250, 50), (48, 4800)],
)
def test_other_system_clocks(rig, part, mhz, hz):
    rig.exec(f"machine.freq({mhz}_000_000)")
    chain = rig.start(part, refresh_hz=hz)
    rig.show(pattern(32))
    assert rig.shown(chain) == pattern(32)
    rig.cycles(chain, 2)
    assert chain.refresh_hz == pytest.approx(rig.eval("leds.refresh_hz"), rel=1e-4)
    assert chain.refresh_hz == pytest.approx(hz, rel=0.15)


@pytest.mark.only("sim")
@pytest.mark.parametrize("mhz", [48, 120, 125, 133, 150, 200])
def test_every_accepted_rate_is_within_15_percent(rig, mhz):
    rig.exec(f"machine.freq({mhz}_000_000); from tlc594x._rp2.cycles import Cycles")
    rig.exec("from tlc594x._core.pins import Pins; pins = Pins((), (), None)")
    top = int(rig.error("Cycles(0, pins)").split("..")[1].split()[0])
    assert rig.eval(f"max(abs(Cycles(hz, pins).hz / hz - 1) for hz in range(50, {top + 1}))") < 0.15


@families
def test_unblank_starts_with_a_whole_cycle(rig, part):
    chain = rig.start(part, refresh_hz=2000)
    for delay in (0, 130, 290):
        rig.exec(f"leds.blank(); time.sleep_us({delay})")
        chain.cycles.clear()
        rig.exec("leds.unblank()")
        rig.cycles(chain)
        assert {cycle.clocks for cycle in chain.cycles} == {4096}


@families
def test_the_users_state_machines_are_left_alone(rig, part):
    rig.exec(BLINK + "run(7, 5, 3)")
    chain = rig.start(part)
    rig.show(pattern(32))
    assert rig.shown(chain) == pattern(32)
    rig.exec("leds.deinit()")
    assert rig.eval("[i for i in range(8) if rp2.StateMachine(i).active()]") == [3, 5, 7]
    levels = set()
    for _ in range(8):
        rig.run(0.1)
        levels.add(rig.breadboard.level(20))
    assert levels == {0, 1}


@pytest.mark.only("sim")
@families
def test_the_wifi_chips_state_machine_is_left_alone(rig, part):
    rig.target.wifi_state_machines = {7}
    chain = rig.start(part)
    assert rig.shown(chain) == [0] * 32
    assert not rig.target.chip.mcu.pio[1].machines[3].enabled


@families
def test_a_full_pio_is_passed_over(rig, part):
    rig.free_resources()
    rig.exec("rp2.PIO(1).add_program(_filler)")
    chain = rig.start(part)
    assert rig.shown(chain) == [0] * 32
    assert rig.eval("any(rp2.StateMachine(i).active() for i in range(4, 8))") is False


@families
def test_no_free_state_machine(rig, part):
    chain = rig.wire(part)
    rig.exec(BLINK + "run(*range(8))")
    assert "no PIO has a free state machine" in rig.error(rig.constructor(part))
    assert rig.is_dark(chain)
    rig.exec("for i in range(8): rp2.StateMachine(i).active(False)")
    rig.exec("for i in range(2): rp2.PIO(i).remove_program(blink)")
    assert rig.free_resources() == [8, 0, 1, 12]


@families
def test_a_stopped_state_machine_ends_the_wait_and_goes_dark(rig, part):
    chain = rig.start(part)
    rig.exec("import rp2; leds.fill(4095); leds.write(); time.sleep_us(100)")
    error = rig.error("for i in range(8): rp2.StateMachine(i).active(False)\nleds.write()")
    assert error.startswith("OSError: no latch")
    assert rig.is_dark(chain)


@families
@pytest.mark.parametrize("wait", [True, False])
@pytest.mark.parametrize("blanked", [False, True])
def test_after_no_latch_a_good_write_lights_what_was_lit(rig, part, wait, blanked):
    chain = rig.start(part)
    rig.exec("import rp2; ours = [m for m in map(rp2.StateMachine, range(8)) if m.active()]")
    rig.exec("leds.blank()" * blanked + "\nfor m in ours: m.active(False)")
    for _ in range(2):
        assert "no latch" in rig.error("leds.fill(7); leds.write()")
        assert rig.is_dark(chain)
    rig.exec(f"for m in ours: m.active(True)\nleds.fill(9); leds.write({wait})")
    assert rig.is_dark(chain) if blanked else rig.shown(chain) == [9] * 32


@families
def test_a_sleep_that_finds_no_latch_leaves_the_leds_dark(rig, part):
    chain = rig.start(part)
    rig.exec("import rp2; from tlc594x.sleep import lightsleep; leds.fill(2000); leds.write()")
    rig.exec("for i in range(8): rp2.StateMachine(i).active(False)\nleds.write(False)")
    assert "no latch" in rig.error("lightsleep(5)")
    assert rig.is_dark(chain)


@families
@pytest.mark.parametrize("call", ["unblank", "self_test"])
def test_nothing_lights_at_a_clock_that_is_refused(rig, part, call):
    chain = rig.start(part, refresh_hz=6000)
    rig.exec("leds.fill(9); leds.write(); leds.blank(); machine.freq(48_000_000)")
    for name in call, "write", call:
        assert "cannot keep its rate" in rig.error(f"leds.{name}()")
        assert rig.is_dark(chain)
    rig.exec("machine.freq(125_000_000); leds.unblank()")
    assert rig.shown(chain) == [9] * 32


@pytest.mark.only("sim")
def test_a_long_sleep_is_skipped_but_counted(rig):
    chain = rig.start()
    rig.show(pattern(32))
    rig.exec("start = time.ticks_ms(); time.sleep(3600); slept = time.ticks_ms() - start")
    assert rig.eval("slept") in (3_600_000, 3_600_001)
    assert len(chain.cycles) < 10
    assert rig.shown(chain) == pattern(32)


@pytest.fixture
def eager_autopull(monkeypatch):
    """rp2040py refills the OSR only at the next `out`. Silicon does so as soon as it can, and
    then passes over a `pull`. The programs must be right under both."""
    step = Block._step
    refills = []

    def eager_step(self):
        pio = self.model
        for sm in pio.machines:
            if sm.enabled and not sm.waiting and sm.shift_ctrl & SHIFTCTRL_AUTOPULL:
                if sm.output_shift_count == 32 and not sm.tx_fifo.empty:
                    refills.append(sm)
                    sm.output_shift_reg, sm.output_shift_count = sm.tx_fifo.pull(), 0
                    self._chip.mcu.dma.set_dreq(sm.dreq_tx)
                if pio.instructions[sm.pc] & 0xE080 == 0x8080 and sm.output_shift_count < 32:
                    sm.pc += 1
                    sm.next_due_fp += sm.div_fp
        pio.recompute_due()
        step(self)

    monkeypatch.setattr(Block, "_step", eager_step)
    monkeypatch.setattr(Block, "_try_coasting", lambda *_: None)
    return refills


@pytest.mark.only("sim")
def test_the_tlc5942_under_silicons_autopull(eager_autopull, rig):
    chain = rig.start("TLC5942", 22, refresh_hz=6100)
    for seed in range(3):
        rig.run(0.05 * seed)
        rig.show(pattern(352, seed))
        assert rig.shown(chain) == pattern(352, seed)
    assert len(eager_autopull) >= 4 * 256
    assert {cycle.clocks for cycle in chain.cycles} == {4096}


@pytest.mark.only("sim")
@families
@pytest.mark.parametrize(("mhz", "hz"), [(120, 7324), (125, 6103), (133, 5411), (48, 2929)])
def test_latch_and_blank_pulses_last_100_ns(rig, part, mhz, hz):
    rig.exec(f"machine.freq({mhz}_000_000)")
    blank, latch = edges(rig, 7), edges(rig, 8)
    chain = rig.start(part, refresh_hz=hz)
    rig.exec("leds.fill(4095); leds.write(); leds.blank(); leds.unblank(); leds.status()")
    rig.cycles(chain, 2)
    assert min(widths(blank, 1)) > 99.99 < min(widths(latch, 1))


CLOCKED = {
    "TLC5941": lambda rig, hz: rig.start(refresh_hz=hz),
    "TLC5942": lambda rig, hz: rig.start("TLC5942", refresh_hz=hz),
    "matrix": lambda rig, hz: (matrices.start(rig, refresh_hz=hz // 4), rig.exec("leds = m"))[0],
}


@pytest.fixture
def usual_clock(rig):
    yield
    rig.exec("leds.deinit(); machine.freq(125_000_000)")


@pytest.mark.parametrize("kind", CLOCKED)
def test_the_rate_is_kept_when_the_system_clock_changes(rig, usual_clock, kind):
    chain = CLOCKED[kind](rig, 800)
    for mhz in 200, 133, 96:
        rig.exec(f"machine.freq({mhz}_000_000); leds.fill({mhz}); leds.write()")
        chain.cycles.clear()
        assert rig.cycles(chain, 5)[-1].gs[0] == mhz
        assert chain.refresh_hz == pytest.approx(rig.eval("leds.refresh_hz"), rel=0.002)


@pytest.mark.parametrize("kind", CLOCKED)
def test_a_rate_that_cannot_be_kept_is_named_and_dark(rig, usual_clock, kind):
    chain = CLOCKED[kind](rig, 4000)
    error = rig.error("leds.fill(4095); leds.write(); machine.freq(20_000_000); leds.write()")
    assert "machine.freq() became 20000000" in error and rig.is_dark(chain)


@pytest.mark.parametrize("kind", CLOCKED)
@pytest.mark.parametrize("blanked", ["never", "before", "meanwhile"])
def test_the_light_returns_with_the_clock_unless_it_was_blanked(rig, usual_clock, kind, blanked):
    chain = CLOCKED[kind](rig, 4000)
    rig.exec("leds.fill(4095); leds.write()")
    if blanked == "before":
        rig.exec("leds.blank()")
    for source in "machine.freq(20_000_000); leds.write()", "leds.write()":
        assert "machine.freq() became" in rig.error(source)
    if blanked == "meanwhile":
        rig.exec("leds.blank()")
    rig.exec("machine.freq(125_000_000)")
    rig.exec("leds.fill(7); leds.write()")
    assert rig.is_dark(chain) == (blanked != "never")
    rig.exec("leds.unblank()")
    assert rig.shown(chain)[0] == 7
