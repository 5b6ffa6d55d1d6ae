"""`tlc594x check` on a simulated ESP32, whose CPU polls the input register."""

import sys
from types import SimpleNamespace

import pytest

from firmware.esp32.helpers import BLANK
from rig import FAMILIES
from tlc594x_host.board.link import _source
from tlc594x_host.check.own_pins import Poller
from tlc594x_host.check.verdict import Verdict
from tlc594x_host.sim.micropython.viper import CASTS

READ_NS = 200
GPIO_IN = 0x3C  # gpio_reg.h, on every variant


def judge(rig, monkeypatch):
    """A pad's input is off once a PWM has it, as with ESP-IDF 5.2, until Pin.init()."""
    sim, builtins = rig.target, rig.target.python.globals["__builtins__"]
    deaf, connect, init, ptr32 = set(), sim.gpio.connect, sim.Pin.init, builtins["ptr32"]
    sim.gpio.connect = lambda pin, *more, **named: (deaf.add(pin), connect(pin, *more, **named))
    sim.Pin.init = lambda pin, *more, **named: (deaf.discard(pin._id), init(pin, *more, **named))

    class Inputs:
        def __init__(self, address):
            assert address == sim.soc.gpio_base + GPIO_IN

        def __getitem__(self, _):
            sim.advance(READ_NS)
            heard = (pin for pin in (6, BLANK) if pin not in deaf)
            return sum(sim.read_gpio(pin) << pin for pin in heard)

    builtins["ptr32"] = cast = lambda at: Inputs(at) if isinstance(at, int) else ptr32(at)
    monkeypatch.setitem(CASTS, "ptr32", cast)
    names = {"repl": sim.python.globals, "__builtins__": builtins}
    exec(_source("chain") + "\n" + _source("record"), names)
    verdict = Verdict(Poller(SimpleNamespace(call=lambda name, *more: names[name](*more))))
    verdict.take()
    rig.breadboard.chains.clear()  # The last step pulses XLAT in the dark, with no packet.
    return verdict


@pytest.mark.only("esp32")
@pytest.mark.parametrize("part", FAMILIES)
@pytest.mark.parametrize("bus", ["SPI", "SoftSPI"])
def test_the_cycles_are_judged_and_the_latch_is_not(rig, part, bus, monkeypatch):
    rig.start(part, 1, bus=bus, pwm_bits=8, shared_bus=True)
    rig.exec("leds._spi.init(baudrate=40_000_000, polarity=1, phase=1)")
    verdict = judge(rig, monkeypatch)
    assert verdict.faults == []
    assert float(verdict.measured[0].split()[-2]) == pytest.approx(50, abs=0.2)
    assert "frames, their latch and dot correction" in verdict.not_judged
    assert verdict.asked.pwm_bits == 8 and "own rate and depth" in verdict.not_judged[0]


@pytest.mark.only("esp32")
def test_a_clock_that_is_shorted_fails(rig, monkeypatch):
    rig.start(chips=1)
    rig.breadboard.short(6, 0)
    first, second = judge(rig, monkeypatch).faults
    assert first.startswith("GSCLK (GPIO6) does not follow") and second.startswith("no whole cycle")


@pytest.mark.only("esp32")
def test_a_wrong_timer_fails(rig, monkeypatch):
    """The driver reads its timers' settings back, but cannot know their source's true rate."""
    rig.start(chips=1)
    monkeypatch.setattr("tlc594x_host.sim.esp32.ledc._SOURCE_NS", 12)
    (fault,) = judge(rig, monkeypatch).faults
    assert fault.startswith("the refresh rate is 52.")


@pytest.mark.only("esp32")
def test_a_blank_that_does_nothing_fails(rig, monkeypatch):
    rig.start(chips=1)
    rig.exec("tlc594x.TLC5941.blank = lambda _: None")
    assert judge(rig, monkeypatch).faults == ["blank() does not hold BLANK high"]


@pytest.mark.only("esp32")
def test_interrupts_come_back_on_after_an_error(rig, monkeypatch):
    rig.start(chips=1)
    monkeypatch.setattr(sys.modules[__name__], "GPIO_IN", None)
    with pytest.raises(TypeError):
        judge(rig, monkeypatch)
    assert rig.target.irq_enabled
