"""The serial transport, and getting the board back from it."""

import io
import subprocess
import sys
from contextlib import nullcontext

import pytest

import unix_port
from picos import BOARD, installed, run_deploy, served, wired_pico
from tlc594x_host.sim.emulator.pico import ProgramFailed

from .serial_line import Line, adalight, enttec, ledfx

MPREMOTE = b"\r\x03\r\x01"
KEYS = (b"\x03\x04\x03\x03" + MPREMOTE) * 6  # As levels
RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"
LISTEN = """
import time, tlc594x.receive
leds.fill(0); leds.write()
rx = tlc594x.receive.{}(leds, gamma=1); rx.poll(); print("ready")
"""
LOOPS = {
    "run": "rx.run()",
    "serve": "import asyncio; asyncio.run(rx.serve())",
    "poll": "while True: rx.poll(); time.sleep_ms(20)",
}


def test_a_slow_board_shows_only_the_newest_frame():
    line = Line("Enttec", 512)
    assert line.send(b"".join(enttec(bytes([n]) * 512) for n in range(10)))
    assert line.shown == [b"\x09" * 512]


def test_a_flood_cannot_hold_poll():
    line = Line("Adalight", 3)
    assert not line.send(bytes(10_000))
    assert (len(line.waiting), line.rx.dropped) == (10_000 - 8192, 1)


def test_keys_on_a_uart_are_rubbish():
    line = Line("Enttec", 3)
    line.send(MPREMOTE)
    assert (line.pause(), line.rx.dropped) == (False, 1)


def test_loss():
    line = Line("Enttec", 3, "on_loss='dark'")
    line.send(enttec(b"abc"))
    assert [line.pause(2400), line.pause(200)] == [False, True]
    assert line.shown == [b"abc", bytes(3)]


def test_feed_forgets_a_frame_only_after_a_long_gap():
    line, frame = Line("Enttec", 3), enttec(b"abc")
    for gap_ms, following in ((500, frame[5:]), (3000, frame)):
        line.rx.feed(frame[:5])
        line.sim.advance(gap_ms * 1e6)
        assert line.rx.feed(following)


@pytest.mark.parametrize(("protocol", "sender"), [("Enttec", enttec), ("Adalight", adalight)])
def test_a_frame_allocates_nothing(protocol, sender):
    assert unix_port.evaluate(f"""
import micropython, tlc594x.receive
class Target:
    __len__ = lambda self: 48
    load = write = lambda self, _: None
rx, frame = tlc594x.receive.{protocol}(Target()), {sender(KEYS)}
micropython.heap_lock()
wrote = rx.feed(frame)
micropython.heap_unlock()
print(wrote)
""")


def test_a_bad_stream_is_named():
    with pytest.raises(TypeError, match="stream must be a UART"):
        Line("Enttec", 3).sim.exec("Enttec(target, stream=0)")


@pytest.mark.parametrize(
    ("waiting", "pieces", "is_ctrl_c"),
    [
        (b"", [b"\x03"], True),
        (b"", [enttec(KEYS) + b"\r\x03\x03"], True),
        (b"", [enttec(KEYS)[:7], b"\x03"], True),
        (b"", [b"rubbish", b"\x03"], True),
        (b"", [enttec(KEYS), enttec(KEYS)[:6], b"\x04"], False),
        (b"", [b"\x03" * 9], False),
        (b"", [b"\x03" + enttec(KEYS)], False),
        (b"\x03", [b""], False),  # The tail of a frame, from before the first poll()
    ],
)
def test_only_keys_before_a_silence_are_ctrl_c(waiting, pieces, is_ctrl_c):
    line = Line("Enttec", 3)
    line.sim.exec("import sys; rx = Enttec(target); stdin = sys.stdin.buffer")
    line.rx, stdin = (line.sim.python.globals[name] for name in ("rx", "stdin"))
    stdin.kbd_intr(-1)
    stdin.feed(waiting)
    line.rx.poll()
    with pytest.raises(KeyboardInterrupt) if is_ctrl_c else nullcontext():
        for piece in pieces:
            stdin.feed(piece)
            line.rx.poll()
            line.pause()
    assert stdin.interrupt_char == (3 if is_ctrl_c else -1)


def slow_pico(version, **extra):
    """The PWM costs the emulator much."""
    board = BOARD.replace(b"chips=2", b"chips=2, refresh_hz=100")
    return wired_pico(version, installed(board=board, **extra))


def listen(pico, protocol, loop):
    pico.start(LISTEN.format(protocol) + loop)
    pico.read_until(b"ready\r\n")


def show(pico, chain, sender, levels):
    pico.send(sender(levels))
    wanted = [round(level * 4095 / 255) for level in levels[:32]]
    pico.wait_for(lambda: list(chain.gs) == wanted or pico.received, "show the frame")
    assert not pico.received


def assert_interrupted(pico):
    with pytest.raises(ProgramFailed) as error:
        pico.finish(io.StringIO(), 300e6)
    assert error.value.was_ctrl_c


def test_levels_are_no_keys_and_mpremote_gets_in_after_a_cut_off_frame(version):
    pico, chain = slow_pico(version)
    listen(pico, "Enttec", LOOPS["poll"])
    show(pico, chain, enttec, KEYS)
    pico.send(enttec(KEYS)[:9] + MPREMOTE)
    assert_interrupted(pico)
    pico.read_until(RAW_PROMPT)
    assert pico.exec("import os; print(rx.frames, rx.dropped, os.dupterm(None))") == "1 1 None\n"
    assert not chain.breaches


@pytest.mark.parametrize(
    ("protocol", "sender", "loop"),
    [("Enttec", enttec, "serve"), ("Adalight", adalight, "poll"), ("Adalight", ledfx, "run")],
)
def test_ctrl_c_ends_any_loop(version, protocol, sender, loop):
    pico, chain = slow_pico(version)
    # Between frames; after a cut-off frame; after a sender joined in mid-frame, which is rubbish
    for before in (b"", sender(KEYS)[:9], sender(KEYS)[7:-2]):
        listen(pico, protocol, LOOPS[loop])
        show(pico, chain, sender, KEYS)
        if before:
            pico.send(before)
            pico.sleep(150e6)
            assert not pico.received
        pico.send(b"\x03")
        assert_interrupted(pico)


@pytest.mark.parametrize(
    "ending", ["rx.close()", "leds.deinit()\ntry:\n while True: rx.poll()\nexcept Exception: pass"]
)
def test_ctrl_c_works_after_close_and_after_an_exception(version, ending):
    pico, _ = slow_pico(version)
    listen(pico, "Enttec", f"{ending}\nprint('over')\nwhile True: time.sleep(1)")
    if "deinit" in ending:
        pico.send(enttec(KEYS))
    pico.read_until(b"over\r\n")
    pico.send(b"\x03")
    assert_interrupted(pico)


def test_mpremote_and_deploy_get_the_board_back_from_main(version):
    main = LISTEN.format("Enttec") + LOOPS["poll"]
    pico, chain = slow_pico(version, main=main.encode())

    def send_a_frame_and_a_half(level):
        pico.read_until(b"ready\r\n")
        pico.send(enttec(bytes((level, 3, 255))) + enttec(KEYS)[:20])
        pico.wait_for(lambda: (chain.gs[0] >> 4, chain.gs[2]) == (level, 4095), "show the frame")

    pico.wait_for(lambda: pico.connected, "appear on USB")
    send_a_frame_and_a_half(3)
    with served(pico) as url:
        mpremote = [sys.executable, "-m", "mpremote", "connect", url, "resume", "eval", "leds[2]"]
        assert subprocess.run(mpremote, capture_output=True, timeout=60).stdout.strip() == b"4095"
    pico.send(b"\r\x02\x04")
    send_a_frame_and_a_half(4)
    assert run_deploy(pico) == 0


def test_a_query_over_usb_is_answered(version):
    pico, _ = slow_pico(version)
    listen(pico, "Enttec", LOOPS["run"])
    pico.send(b"\x7e\x0a\0\0\xe7")
    pico.wait_for(lambda: len(pico.received) == 9, "answer")
    assert pico.received[:4] + pico.received[8:] == b"\x7e\x0a\x04\0\xe7"


@pytest.mark.parametrize(("protocol", "frame"), [("Adalight", adalight), ("Enttec", enttec)])
@pytest.mark.parametrize("piece", [1, 100])
def test_through_feed_a_head_after_a_pause_begins_a_new_message(protocol, frame, piece):
    first, second, third = (bytes([level]) * 12 for level in (1, 2, ord("A")))
    for cut in range(1, len(frame(first))):
        line = Line(protocol, 12)
        line.rx.feed(frame(first))
        line.rx.feed(frame(first)[:cut])  # The sender dies.
        line.sim.advance(200e6)
        for at in range(0, len(frame(second)), piece):
            line.rx.feed(frame(second)[at : at + piece])
        line.rx.feed(frame(third)[:-4])  # The caller is slow.
        line.sim.advance(200e6)
        line.rx.feed(frame(third)[-4:])
        assert line.shown == [first, second, third], cut


def test_adalight_greets_once_a_second_while_no_stream_comes():
    line = Line("Adalight", 12)
    for _ in range(35):
        line.pause(100)
    assert line.sent == b"Ada\n" * 4
    for _ in range(35):
        line.send(adalight(bytes(12)))
        line.pause(100)
    assert line.sent == b"Ada\n" * 4
