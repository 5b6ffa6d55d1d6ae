"""The pins are the same whether their pulses come in bursts or one by one."""

import pytest

from firmware import matrices
from rig import Esp32Rig, Rig, edges, pattern
from tlc594x_host.model import Chain
from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.esp32.port import Esp32Simulator
from tlc594x_host.sim.rp2.port import Rp2Simulator

WORK = """
leds.load({frame}); leds.write(); leds.write(wait=False); leds.blank(); leds.unblank()
leds.dot_correction = 9; leds.write()
print(hasattr(leds, "width") or leds.status())
"""
FAULT = """
leds.write(wait=False); Pin(8, Pin.OUT, value=1); time.sleep_us(77); Pin(6, Pin.OUT)
"""


def outcome(port, start, recorded):
    rig = (
        Rig(Rp2Simulator(Breadboard())) if port == "rp2" else Esp32Rig(Esp32Simulator(Breadboard()))
    )
    wires = [edges(rig, pin) for pin in range(23) if recorded]
    chain = start(rig)
    chain.open_leds = {3}
    printed = rig.exec(WORK.format(frame=pattern(rig.eval("len(leds)"))) + FAULT)
    rig.run(1)
    times = [t for c in chain.cycles for t in (c.start_ns, c.end_ns, *c.light)]
    times += [time for wire in wires for _, time in wire[1:]]
    exact = printed, [(c.clocks, c.gs, c.dc) for c in chain.cycles], chain.breaches.counts
    return exact, times


def matrix(rig):
    chain = matrices.start(rig)
    rig.exec("leds = m")
    return chain


STARTS = {
    "with the CPU": lambda rig: rig.start(chips=1, refresh_hz=4000),
    "with DMA": lambda rig: rig.start(chips=8, refresh_hz=4500),
    "TLC5942": lambda rig: rig.start("TLC5942", refresh_hz=4000),
    "matrix": matrix,
}


@pytest.mark.parametrize("recorded", [False, True])
@pytest.mark.parametrize(
    ("port", "start"), [*(("rp2", start) for start in STARTS), ("esp32", "with the CPU")]
)
def test_the_driver_and_a_fault(port, start, recorded, monkeypatch):
    take, bursts = Chain.take, []
    monkeypatch.setattr(Chain, "take", lambda *given: bursts.append(1) or take(*given))
    exact, times = outcome(port, STARTS[start], recorded)
    assert bool(bursts) != recorded  # A recorder gets every edge.
    monkeypatch.setattr(Breadboard, "may_lag", lambda *_: False)
    expected, expected_times = outcome(port, STARTS[start], recorded)
    assert exact == expected and len(times) == len(expected_times)
    assert max(abs(a - b) for a, b in zip(times, expected_times, strict=True)) < 0.01
