"""Pins, PWM, ADC, PIO interrupts and a shared bus, as a user's program meets them."""

import io

import pytest

from tlc594x_host.cli import main

BOARDS = pytest.mark.parametrize("board", ["pico", "esp32"])
IMPORTS = "import time; from machine import ADC, PWM, Pin, Signal\n"


@pytest.fixture
def run(tmp_path, capsys):
    def run(source, *options, status=0):
        (tmp_path / "script.py").write_text(IMPORTS + source)
        result = main(["sim", str(tmp_path / "script.py"), *options])
        out, err = capsys.readouterr()
        assert result == status, out + err
        return (out + err).splitlines()

    return run


@BOARDS
def test_a_scripted_button_interrupts_a_sleep(run, board):
    source = """
button = Pin(15, Pin.IN, Pin.PULL_UP)
button.irq(lambda pin: print(time.ticks_ms(), pin()), Pin.IRQ_FALLING)
time.sleep(1)
"""
    presses = ["--set=15=0@0.2", "--set=15=open@0.3", "--set=15=0V@700ms"]
    assert run(source, "--board", board, *presses)[:2] == ["200 0", "700 0"]


@BOARDS
def test_open_drain_and_signal(run, board):
    source = """
free, held = (Pin(n, Pin.OPEN_DRAIN, Pin.PULL_UP, value=1) for n in (15, 16))
signal = Signal(free, invert=True)
print(free(), held(), signal(), signal.on(), free(), signal())
"""
    assert run(source, "--board", board, "--set=16=0")[0] == "1 0 0 None 0 1"


@BOARDS
def test_pwm_is_on_the_pin(run, board):
    source = """
import machine
pwm = PWM(Pin(15)); pwm.freq(500); time.sleep_ms(5); pwm.duty_ns(500_000); time.sleep_ms(5)
machine.time_pulse_us(Pin(15), 1)
print(pwm.freq(), pwm.duty_u16(), machine.time_pulse_us(Pin(15), 1))
"""
    measured = list(map(int, run(source, "--board", board)[0].split()))
    assert measured == pytest.approx([500, 16384, 500], rel=0.005)


def test_adc(run):
    source = (
        "print(ADC(26).read_u16(), round(27 - (ADC(4).read_u16() * 3.3 / 65535 - .706) / .001721))"
    )
    assert run(source, "--set=GP26=1.65V", "--set=temp=40")[0] == "32776 40"
    source = "a = ADC(Pin(34), atten=ADC.ATTN_6DB); print(a.read(), a.read_uv())"
    assert run(source, "--board=esp32", "--set=34=1.1V")[0] == "2048 1100000"


@pytest.mark.parametrize("setting", ["15", "99=1", "15=2", "15=5V", "15=1@-1", "temp=hot"])
def test_a_bad_setting_is_named(run, setting):
    assert f"--set {setting}:" in run("", f"--set={setting}", status=1)[-1]


def test_the_repl_sets_inputs(monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.StringIO(IMPORTS + "set_input(15, 1); [Pin(15)()]\n"))
    assert main(["sim"]) == 0
    assert "[1]" in capsys.readouterr().out


def test_pio_takes_text_and_interrupts(run):
    source = """
import rp2
@rp2.asm_pio(set_init=rp2.PIO.OUT_LOW)
def press():
    wait(0, pin, 0)
    irq(block, rel(0))
    wait(1, pin, 0)
sm = rp2.StateMachine(1, press, in_base=Pin(16, Pin.IN, Pin.PULL_UP), set_base=Pin("LED"))
sm.exec("set(pins, 1)")
sm.irq(lambda sm: print(time.ticks_ms(), sm, Pin(25)()))
sm.active(1)
time.sleep(0.1)
"""
    lines = run(source, "--set=16=0@0.02", "--set=16=1@0.03", "--set=16=0@0.05")
    assert lines[:2] == ["20 StateMachine(1) 1", "50 StateMachine(1) 1"]


@pytest.mark.parametrize("pause_us, count", [(0, 200), (0, 1), (100, 2)])
def test_foreign_traffic_under_a_pending_latch_is_named(run, pause_us, count):
    source = f"""from board import leds, spi
leds.write(); leds.write(wait=False); time.sleep_us({pause_us})
spi.write(bytes({count}))
time.sleep_ms(5)
"""
    lines = run(source, status=1)
    assert any("foreign SPI traffic" in line and "script.py line 4" in line for line in lines)


@BOARDS
def test_foreign_traffic_between_frames_is_harmless(run, board):
    source = """from board import leds, spi
for level in range(3):
    spi.write(b"abc" * level); leds.fill(level); leds.write(); spi.write("d")
spi.init(baudrate=5_000_000); leds.write()
"""
    assert any(" 0 datasheet breaches" in line for line in run(source, "--board", board))


def test_a_timers_traffic_inside_a_blocking_write_is_foreign(run):
    source = """from machine import Timer
from board import leds, spi
Timer(freq=3000, callback=lambda _: spi.write(b"x"))
for level in range(5):
    leds.fill(level); leds.write()
"""
    assert any("script.py line 4" in line for line in run(source, "--seconds=0.02", status=1))
