"""connect(): against the simulator, and against stock MicroPython served on a loopback port."""

import subprocess
import sys
from array import array
from contextlib import nullcontext
from itertools import count

import numpy as np
import pytest
import serial
from board.raw_repl import Port

from firmware import eeprom, matrices, odd_values
from manual import blocks
from picos import UNHURRIED, WATCHED, assert_counts, installed, served, wired_pico
from release.old_boards import calibration, lit_by_the_release
from release.stored import FIRST
from rig import FAMILIES, boot_pico, pattern
from tlc594x_host import connect
from tlc594x_host.board import link, ports

sim = pytest.mark.only("sim")


@pytest.fixture
def port(rig, monkeypatch):
    port = Port(rig)
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: port)
    monkeypatch.setattr(link, "_KNOCK_S", 0.002)
    return port


def outcome(source, scope):
    try:
        exec(source, scope)
    except Exception as error:
        return f"{type(error).__name__}: {error}"


def test_importing_the_package_loads_nothing_else():
    script = "import sys; from tlc594x_host import connect; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    ours = {name for name in loaded if "tlc594x" in name or "serial" in name}
    assert ours == {"tlc594x_host", "tlc594x_host.connect"}


@sim
def test_the_manuals_example(rig, port, monkeypatch, capsys):
    chain = rig.start()
    monkeypatch.setattr(ports, "find", lambda _: "sim")
    exec(blocks("pc.md", "python")[0], {})
    assert (rig.shown(chain)[::31], chain.dc) == ([0, 4095], (20,) * 32)
    assert "open LEDs: none" in capsys.readouterr().out


@sim
@pytest.mark.parametrize("part", FAMILIES)
def test_it_takes_over_the_picture_and_leaves_its_own(rig, port, part):
    chain = rig.start(part, dot_correction=9)
    rig.show(pattern(32))
    names = set(rig.target.python.globals)
    with connect("sim") as leds:
        assert list(leds) == rig.shown(chain) == pattern(32)
        assert list(leds.dot_correction) == [9] * 32
        rates = "leds.refresh_hz, leds.clock_hz, leds.pwm_bits, len(leds), leds.busy"
        assert eval(rates) == rig.eval(f"({rates})")
        assert repr(leds) == rig.eval("repr(leds)")[:-1] + ", on sim>"
        leds.fill(7)
        leds[-1], leds[:4:2] = 4095, (1, 2)
        leds.dot_correction = 20
        leds.dot_correction[1] = top = 127 if part == "TLC5942" else 63
        assert rig.shown(chain) == pattern(32)
        leds.write()
        leds.write(wait=False)
        assert leds.busy
        leds.blank()
        assert rig.is_dark(chain, 5)
        leds.unblank()
    assert rig.shown(chain) == [1, 7, 2, *[7] * 28, 4095] == leds[:]
    assert chain.dc == (20, top, *[20] * 30)
    assert not port.is_open and not port.raw and set(rig.target.python.globals) == names
    leds.close()
    with pytest.raises(ConnectionError, match="sim is closed"):
        leds.write()


@sim
def test_it_takes_any_sequence_of_integers(rig, port):
    chain = rig.start(chips=1)
    kinds = [list, tuple, bytes, lambda values: values, lambda values: array("i", values)]
    kinds += [lambda values, kind=kind: np.array(values, kind) for kind in ("u1", ">u2", "i8")]
    kinds += [lambda values: list(np.array(values)), lambda values: np.repeat(values, 2)[::2]]
    with connect("sim") as leds:
        for first, kind in enumerate(kinds):
            leds.load(kind(range(first, first + 16)))
            leds.write()
            assert list(chain.gs) == list(range(first, first + 16))
        leds.load(np.ones(16, bool))
        leds[0] = np.False_
        assert leds[:2] == [0, 1]
        leds.fill(np.uint8(3))
        leds[np.int64(2)] = np.uint16(4095)
        leds.dot_correction = np.int8(5)
        leds.write()
        assert (chain.gs[1:3], chain.dc) == ((3, 4095), (5,) * 16)
        for wrong in np.ones(16), np.ones((16, 1), int), np.array(1):
            with pytest.raises(TypeError, match="integer"):
                leds.load(wrong)
        with pytest.raises(ValueError, match=r"channel 0 must be .*, not 65536"):
            leds.load(np.full(16, 65536))


@sim
def test_errors_are_the_boards_and_change_nothing(rig, port):
    rig.start(chips=1)
    rig.show(pattern(16))
    with connect("sim") as leds:
        for source, kind, detail in odd_values.BAD:
            error = outcome(source, {"leds": leds, "array": array})
            assert error.startswith(kind) and detail in error, source
            assert error == rig.error(source) or kind == "AttributeError"
            assert (list(leds), list(leds.dot_correction)) == (pattern(16), [63] * 16)
        for source, expression, result in odd_values.BOOLS:
            exec(source)
            assert repr(eval(expression)) == result, source
        rig.exec("leds.deinit()")
        expected = rig.error("leds.write()").replace("NotInUse", "RuntimeError")  # Its base class
        assert outcome("leds.write()", {"leds": leds}) == expected


@sim
def test_a_matrix(rig, port):
    chain = matrices.start(rig)
    rig.exec("leds = m")
    frame = pattern(64)
    with connect("sim") as leds:
        leds.load(frame)
        leds[np.uint8(3), -2] = frame[35] = 77
        leds.write()
        assert (leds.width, leds.height, leds[3, 2], len(leds.dot_correction)) == (16, 4, 77, 16)
        for source in "leds[16, 0]", "leds[0, -5] = 1", "leds[1, 1] = 4096", "leds.status()":
            assert outcome(source, {"leds": leds}) == rig.error(source)
    assert matrices.picture(rig, chain) == frame


@sim
def test_diagnostics(rig, port):
    chain = rig.start()
    chain.open_leds = {3, 20}
    with connect("sim") as leds:
        leds.fill(4095)
        leds.write()
        assert leds.status().open_leds == [3, 20]
        assert leds.fault() == rig.eval("leds.fault()") == "open LED"
        report = leds.self_test(unused=np.array([20]))
        assert (report.ok, report.open_leds, report.chips_found) == (False, [3], 2)
        assert repr(report) == rig.eval("repr(leds.self_test([20]))")


@sim
def test_a_short_frame_takes_one_round_trip(rig, port):
    chain = rig.start(chips=1)
    with connect("sim") as leds:
        port.round_trips = 0
        leds.load(pattern(16))
        leds[0] = leds[1]
        leds.dot_correction = pattern(16, top=63)
        leds.write()
        assert port.round_trips == 1
        assert (list(chain.gs), list(chain.dc)) == (leds[:], pattern(16, top=63))


@pytest.mark.only("esp32")
def test_a_long_frame_never_overfills_an_esp32s_ring(rig, port, monkeypatch):
    chain = rig.start(chips=40)
    with connect("sim") as leds:
        leds.load(pattern(640))
        leds.dot_correction = pattern(640, top=63)
        leds.write()
        assert (list(chain.gs), list(chain.dc)) == (pattern(640), pattern(640, top=63))
        assert port.lost == 0
        leds._agent._link._window = 10_000  # With no flow control, it does.
        monkeypatch.setattr(link, "PATIENCE_S", 0.05)
        with pytest.raises(ConnectionError):
            leds.write()
        assert port.lost > 1000


@sim
@pytest.mark.parametrize(
    "noise", [b"OK>", b"\xff\x00\x1e7:\n", b"Traceback (most recent call last):\r\nOSError: 5\r\n"]
)
def test_what_a_timer_prints_is_not_taken_for_a_reply(rig, port, noise):
    chain = rig.start(chips=8)
    port.noise = noise
    with connect("sim") as leds:
        leds.load(pattern(128))
        leds.write()
        assert not leds.busy
    assert list(chain.gs) == pattern(128)


@sim
@pytest.mark.parametrize("intruder", ["tick\n", "\x1e", "\x1f"])
def test_a_reply_that_was_printed_into_is_refused_and_the_next_is_right(rig, port, intruder):
    rig.start()
    stdout = rig.target.python.modules["sys"].stdout
    with connect("sim") as leds:
        write, stdout.write = stdout.write, lambda text: write(text[:9] + intruder + text[9:])
        with pytest.raises(RuntimeError, match="printed into its reply"):
            leds.fault()
        stdout.write = write
        assert leds.fault() is None


@sim
def test_ctrl_c_on_the_host_tears_no_frame_and_the_next_is_right(rig, port):
    chain = rig.start(chips=1)
    with connect("sim") as leds:
        for moved in count(0, 5):
            leds.fill(1000 + moved)
            leds.dot_correction = 1
            port.ctrl_c_after = moved
            try:
                leds.write()
                break
            except KeyboardInterrupt:
                assert len(set(chain.gs)) == 1
            leds.fill(moved)
            leds.dot_correction = 63
            leds.write()
            assert (chain.gs, chain.dc) == ((moved,) * 16, (63,) * 16)
        assert moved > 90
        port.ctrl_c_after = 60
        with pytest.raises(KeyboardInterrupt):
            leds.write()
    assert not port.raw and not port.typed


@sim
@pytest.mark.parametrize("fault", ["pulled", "deaf"])
def test_a_board_that_is_gone_is_named(rig, port, fault, monkeypatch):
    monkeypatch.setattr(link, "_LEAVING_S", 0.01)
    rig.start()
    with connect("sim") as leds:
        monkeypatch.setattr(link, "PATIENCE_S", 0.02)
        setattr(port, fault, 1000)
        for call in leds.write, leds.blank:
            with pytest.raises(ConnectionError, match=r"not answer on sim .*check the cable"):
                call()
        assert not port.is_open


def test_no_board(tmp_path, monkeypatch):
    monkeypatch.setattr(ports.list_ports, "comports", list)
    with pytest.raises(ConnectionError, match=r"no board found.*connect\(port\)"):
        connect()
    with pytest.raises(ConnectionError, match="no board is there"):
        connect(str(tmp_path / "tty"))


@sim
@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("del leds", "`tlc594x deploy`"),
        ("leds.deinit()", "it was deinitialised"),
        ("import tlc594x.boot; leds = tlc594x.boot._fail('board.py failed')", "board.py failed"),
    ],
)
def test_leds_is_not_ready(rig, port, source, cause):
    rig.start()
    rig.exec(source)
    with pytest.raises(RuntimeError, match=f"`leds` is not ready on sim: {cause}"):
        connect("sim")
    assert not port.is_open and not port.raw


@sim
@pytest.mark.parametrize("fault", ["deaf", "late"])
def test_ctrl_c_is_repeated(rig, port, fault):
    setattr(port, fault, 2)
    with ports.opened("sim") as board:
        board.load("files")
        assert board.call("size", "no such file") is None


@sim
def test_a_board_that_never_obeys_is_given_up(rig, port, monkeypatch):
    monkeypatch.setattr(link, "PATIENCE_S", 0.02)
    port.deaf = 1000
    with pytest.raises(ConnectionError, match="it prints nothing"):
        connect("sim")
    assert not port.is_open


def test_on_a_pico(version):
    main = b"leds.fill(5); leds.write(); input()"
    pico, chain = wired_pico(version, installed(board=UNHURRIED, main=main))
    pico.wait_for(lambda: chain.gs == (5,) * 32, "run main.py")
    with served(pico) as url, connect(url) as leds:
        assert leds[:] == list(chain.gs) == [5] * 32
        leds.load(np.array(pattern(32)))
        leds.dot_correction = range(32)
        leds.write()
    assert (list(chain.gs), chain.dc, chain.breaches) == (pattern(32), tuple(range(32)), [])
    assert pico.exec("print(leds[0], leds.busy)") == f"{pattern(32)[0]} False\n"


def test_on_the_first_release(version):
    pico, chain = lit_by_the_release(version, FIRST, "deploy")
    chain.open_leds = {4}
    with served(pico) as url, connect(url) as leds:
        assert (leds[:], leds.pwm_bits) == ([4095] * 32, 12)
        assert tuple(leds.dot_correction) == calibration(FIRST)
        assert leds.status().open_leds == [4]
        leds.load(pattern(32))
        leds.dot_correction = 3
        leds.write()
    assert (list(chain.gs), chain.dc, chain.breaches) == (pattern(32), (3,) * 32, [])


def test_256_chips_fit_a_picos_ram(version):
    board = UNHURRIED.replace(b"chips=2", b"chips=256")
    main = b"import time\nwhile True: print('up'); time.sleep_ms(20)"
    pico = boot_pico(version, installed(board=board, main=main))
    pico.autowire = False
    pico.read_until(b"up")
    with served(pico) as url, connect(url) as leds:
        leds.load(pattern(4096))
        leds.dot_correction = pattern(4096, top=63)
        leds.write()
    sums = pico.exec("print(sum(leds), sum(leds.dot_correction))")
    assert sums == f"{sum(pattern(4096))} {sum(pattern(4096, top=63))}\n"


SWALLOWS_CTRL_C = b"""
import micropython, sys
leds.fill(5); micropython.kbd_intr(-1); leds.write()
for _ in range(2):
    while sys.stdin.buffer.read(1) != b"\\x03":
        pass
"""


def test_a_pico_that_swallows_ctrl_c_and_a_frame_cut_short(version, monkeypatch):
    pico, chain = wired_pico(version, installed(board=UNHURRIED, main=SWALLOWS_CTRL_C))
    pico.wait_for(lambda: chain.gs == (5,) * 32, "run main.py")
    with served(pico) as url, connect(url) as leds:
        line = leds._agent._link._serial
        write = line.write

        def cut_short(data):
            write(data[:-20])
            raise KeyboardInterrupt

        leds.fill(6)
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(line, "write", cut_short)
            leds.write()
        assert not leds.busy and chain.gs == (5,) * 32
        leds.write()
    assert (chain.gs, chain.breaches) == ((6,) * 32, [])


@sim
def test_a_chain_without_mode_refuses_dot_correction_and_goes_on(rig, port):
    chain = eeprom.start(rig)
    with connect("sim") as leds:
        leds.fill(7)
        leds.dot_correction = 5
        with pytest.raises(ValueError, match="the chip's own"):
            leds.write()
        assert rig.eval("list(leds)") == [0] * 32
        leds.dot_correction = 63
        leds.write()
    assert rig.shown(chain) == [7] * 32


def test_a_watchdog_does_not_end_the_connection(version):
    pico, chain = wired_pico(version, installed(main=WATCHED))
    assert_counts(pico, chain)
    with served(pico) as url, connect(url) as leds:
        leds.fill(9)
        leds.write()
    pico.sleep(1e9)
    assert pico.exec("print(leds[0])") == "9\n"


@pytest.mark.only("esp32")
@pytest.mark.parametrize("connected", [False, True])
def test_nor_does_an_esp32s(rig, port, connected):
    rig.exec("leds = machine.WDT(timeout=500)")
    if connected:
        with pytest.raises(RuntimeError, match="not ready"):
            connect("sim")
    with nullcontext() if connected else pytest.raises(SystemExit):
        rig.exec("time.sleep(1)")


@pytest.mark.parametrize("deaf", [True, False])
def test_a_board_file_that_is_still_running_ends_whole(version, deaf):
    """Where no timer guards the board file, as on most ESP32s, Ctrl-C reaches it."""
    slow = b"import micropython, time\n" + (b"" if deaf else b"micropython.kbd_intr(3)\n")
    slow += b"with open('runs', 'a') as f: f.write('x')\nprint('begun'); time.sleep(1)\n"
    pico, _ = wired_pico(version, installed(slow + UNHURRIED))
    pico.exec("import os; os.remove('runs')")
    pico.send(b"\x02\x04")
    pico.read_until(b"begun")
    with served(pico) as url, connect(url) as leds:
        assert len(leds) == 32
    assert pico.exec("print(open('runs').read())") == ("x\n" if deaf else "xx\n")
