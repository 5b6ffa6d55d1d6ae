"""What an ordinary MicroPython program uses beside LEDs: timers, threads, loops and modules."""

import pytest

from tlc594x_host.cli import main

ports = pytest.mark.parametrize("board", ["pico", "esp32"])
PRELUDE = """
import _thread, asyncio, machine, micropython, sys, time
from machine import Timer
ID = -1 if sys.platform == "rp2" else 0
"""


@pytest.fixture
def sim(tmp_path, capsys):
    def run(source, *options, board="pico"):
        (tmp_path / "script.py").write_text(PRELUDE + source)
        status = main(["sim", str(tmp_path / "script.py"), "--board", board, *options])
        out, err = capsys.readouterr()
        return status, out.removesuffix("No chain was constructed.\n"), err

    return run


@ports
def test_no_tick_is_missed_in_a_skipped_sleep(sim, board):
    source = """
from board import leds
start = time.ticks_ms()
def tick(timer):
    print(round(time.ticks_diff(time.ticks_ms(), start), -1))
    leds[0] = 4095 - leds[0]
    leds.write()
Timer(ID, period=100_000, callback=tick)
time.sleep(350)
"""
    status, out, err = sim(source, board=board)
    assert (status, out.split()[:4]) == (0, ["100000", "200000", "300000", "|@"])
    assert "--seconds lets it go on" in err


@pytest.mark.parametrize(
    ("board", "call", "error"),
    [
        ("pico", "Timer(0)", "ValueError: Timer doesn't exist"),
        ("pico", "Timer(period=0.5)", "TypeError: can't convert float to int"),
        ("pico", "machine.WDT(timeout=9000)", "timeout exceeds 8388"),
        ("pico", "[_thread.start_new_thread(time.sleep, (1,)) for _ in 'ab']", "core1 in use"),
        ("esp32", "Timer(period=5)", "TypeError: Timer() needs an id"),
        ("esp32c3", "Timer(2)", "this chip has 0..1"),
    ],
)
def test_each_port_refuses_what_its_board_does(sim, board, call, error):
    status, _, err = sim(call, board=board)
    assert status == 1 and error in err


def test_timers_and_threads_outlive_the_program(sim):
    assert sim("Timer(freq=10, callback=lambda _: print('x'))", "--seconds", "0.35")[1] == "x\n" * 3
    assert sim("Timer(mode=Timer.ONE_SHOT, period=9000, callback=lambda _: print(1))")[1] == "1\n"
    assert sim("_thread.start_new_thread(lambda: (time.sleep(9), print(2)), ())")[1] == "2\n"


@pytest.mark.parametrize(
    "start",
    [
        "Timer(mode=Timer.ONE_SHOT, period=1, callback=fail)",
        "micropython.schedule(fail, 0)",
        "_thread.start_new_thread(fail, (0,))",
        "async def task(): fail(0)\nt = asyncio.create_task(task()); asyncio.run(asyncio.sleep(1))",
    ],
)
def test_an_error_beside_the_program_is_printed_and_it_goes_on(sim, start):
    status, out, err = sim(f"def fail(_): 1 / 0\n{start}\ntime.sleep(1); print('on')")
    assert (status, out) == (1, "on\n")
    assert err.count("ZeroDivisionError") == 1 and "tlc594x_host" not in err


@ports
def test_callbacks_wait_for_native_code_and_for_each_other(sim, board):
    source = """
def outer(_):
    micropython.schedule(print, "inner")
    time.sleep_ms(5)
    print("outer")
@micropython.native
def native():
    micropython.schedule(outer, 0)
    for _ in range(100):
        time.ticks_us()
    print("native")
native()
time.sleep_ms(10)
"""
    assert sim(source, board=board)[1].split() == ["native", "outer", "inner"]


@pytest.mark.parametrize("body", ["pass", "turns += 1"])
@pytest.mark.parametrize(
    "start",
    [
        "Timer(mode=Timer.ONE_SHOT, period=50, callback=done.append)",
        "_thread.start_new_thread(lambda: done.append(time.sleep_ms(50)), ())",
    ],
)
def test_a_loop_on_a_flag_ends_when_it_is_set(sim, start, body):
    source = f"done, turns = [], 0\n{start}\nwhile not done: {body}\nprint(time.ticks_ms())"
    assert sim(source)[1] == "50\n"


@pytest.mark.parametrize(
    "loop",
    [
        "while True: pass",
        "for i in range(10**12): i += 1",
        "while True:\n try: time.sleep(1)\n except: pass",
        "@micropython.native\ndef spin():\n while True: pass\nspin()",
        "def spin():\n while True: pass\n_thread.start_new_thread(spin, ()); spin()",
        "lock = _thread.allocate_lock(); lock.acquire(); lock.acquire()",
    ],
)
def test_seconds_ends_any_loop(sim, loop):
    assert sim(f"{loop}\nprint('beyond')", "--seconds", "0.05")[:2] == (0, "")


@ports
def test_two_threads_and_a_timer_share_a_chain(sim, board):
    source = """
from board import leds
def light(channels):
    for channel in channels:
        leds[channel] = 4095
        leds.write()
timer = Timer(ID, period=3, callback=lambda _: leds.write(False))
_thread.start_new_thread(light, (range(8),))
light(range(8, 16))
timer.deinit()
"""
    first = status, out, _ = sim(source, board=board)
    assert (status, out.splitlines()[0]) == (0, f"|{'@' * 16}|")
    assert sim(source, board=board) == first


def test_a_lock_keeps_threads_apart(sim):
    source = """
lock = _thread.allocate_lock()
def work(name):
    for _ in range(2):
        with lock:
            print(name, end="")
            time.sleep_ms(10)
            print(name, end="")
_thread.start_new_thread(work, ("a",))
work("b")
"""
    assert sim(source)[1] == "aabbaabb"


@ports
def test_a_starved_watchdog_resets_the_board(sim, board):
    source = """
from board import leds
leds.fill(4095); leds.write()
dog = machine.WDT(timeout=1000)
for _ in range(3):
    time.sleep_ms(900); dog.feed()
print("fed")
time.sleep(2)
print("beyond")
"""
    status, out, err = sim(source, board=board)
    assert (status, out.splitlines()[:2]) == (1, ["fed", f"|{' ' * 16}|"])
    assert "watchdog" in err and "0 datasheet breaches" in out


def test_a_reset_cannot_be_caught_even_from_a_thread(sim):
    source = "_thread.start_new_thread(machine.reset, ())\n"
    status, _, err = sim(source + "while True:\n try: time.sleep(1)\n except: pass")
    assert (status, err) == (0, "machine.reset() reset the board.\n")


@pytest.mark.parametrize(("board", "seconds"), [("pico", 1709251201), ("esp32", 762566401)])
def test_the_calendar(sim, board, seconds):
    source = """
machine.RTC().datetime((2024, 2, 29, 0, 23, 59, 59, 0))
time.sleep(2)
print(machine.RTC().datetime()[:7], time.localtime(), time.time(), time.mktime(time.gmtime()))
"""
    dates = "(2024, 3, 1, 4, 0, 0, 1) (2024, 3, 1, 0, 0, 1, 4, 61)"
    assert sim(source, board=board)[1] == f"{dates} {seconds} {seconds}\n"


def test_a_timer_wakes_a_task_at_once(sim):
    source = """
flag = asyncio.ThreadSafeFlag()
async def wait():
    for _ in range(2):
        await flag.wait()
        print(time.ticks_ms())
Timer(period=70, callback=lambda _: flag.set())
asyncio.run(asyncio.gather(wait(), asyncio.sleep_ms(5)))
"""
    assert sim(source)[1] == "70\n140\n"


@pytest.mark.parametrize("name", ["bluetooth", "ssl", "threading", "ssd1306", "machine.I2S"])
def test_what_is_missing_is_named_and_can_be_done_without(sim, name):
    statement = "from {} import {}".format(*name.split(".")) if "." in name else f"import {name}"
    status, _, err = sim(statement)
    assert status == 1 and f"{name} is not simulated" in err and "leave it out" in err
    assert sim(f"try: {statement}\nexcept ImportError: print('without')")[:2] == (0, "without\n")


def test_a_pio_program_may_have_a_loop(sim):
    source = "import rp2\n@rp2.asm_pio()\ndef p():\n for _ in range(25): nop()\nprint(len(p[0]))"
    assert sim(source)[1] == "25\n"


def test_modules_are_micropythons(sim, tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "neopixel.py").write_text("mine = True")
    source = """
import gc, neopixel, uasyncio, uerrno, uhashlib, uheapq, uio, umachine, uos, usys
trace = uio.StringIO()
usys.print_exception(ValueError("why"), trace)
print(trace.getvalue(), neopixel.mine, gc.mem_free() > 0, uos.uname().sysname)
print(hasattr(uos, "fork"), hasattr(gc, "get_objects"), hasattr(uasyncio, "to_thread"))
"""
    assert sim(source)[1] == "ValueError: why\n True True rp2\nFalse False False\n"


def test_the_spis_default_miso_is_free_for_another_signal(sim):
    source = """
from tlc594x import TLC5940
spi = machine.SPI(0, baudrate=1_000_000, sck=machine.Pin(18), mosi=machine.Pin(19))
leds = TLC5940(spi, gsclk=15, blank=17, xlat=16, mode=14)
leds[0] = 4095
leds.write()
"""
    status, out, _ = sim(source)
    assert status == 0 and "|@               |" in out and "1 x TLC5940" in out


def test_a_chain_that_cannot_be_wired_is_an_error(sim):
    source = """
from tlc594x import TLC5940
class Bus:
    write = write_readinto = lambda *buffers: None
TLC5940(Bus(), gsclk=15, blank=17, xlat=16, mode=14)
"""
    status, _, err = sim(source)
    assert status == 1 and "this chain's wiring is not simulated" in err


@pytest.mark.parametrize("scope", ["globals()", "None"])
def test_a_lazy_package_imports_by_level(sim, tmp_path, scope):
    (tmp_path / "lazy").mkdir()
    (tmp_path / "lazy" / "part.py").write_text("answer = 42")
    (tmp_path / "lazy" / "__init__.py").write_text(
        f"__getattr__ = lambda name: getattr(__import__('part', {scope}, None, True, 1), name)"
    )
    assert sim("from lazy import answer\nprint(answer)")[:2] == (0, "42\n")
    assert "relative import" in sim("__import__('part', None, None, True, 1)")[2]


@ports
def test_a_running_chain_may_be_built_again_with_another_length(sim, board):
    source = """
from board import leds, spi
from tlc594x import TLC5941
pins = (6, 7, 8, 9) if sys.platform == "rp2" else (25, 26, 27, 32)
leds = TLC5941(spi, chips=1, **dict(zip(("gsclk", "blank", "xlat", "mode"), pins)))
leds.fill(9)
leds.write()
"""
    status, out, _ = sim(source, board=board)
    assert status == 0 and "1 x TLC5941" in out
