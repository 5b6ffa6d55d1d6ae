"""boot.py on an ESP32: pads that a soft reset leaves, and the guard against a hung board file."""

from unittest.mock import Mock

import pytest

from firmware.esp32.helpers import BLANK, Timers, boot, esp32, soft_reset

pytestmark = pytest.mark.only("esp32")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The board's file system."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


def inverted_c6():
    """A C6 after a deinit() that trusted Pin.init, as the first release's did, and a soft reset."""
    rig = esp32("ESP32C6")
    chain = rig.start(chips=1, refresh_hz=2000)
    rig.show([4095] * 16)
    rig.exec(f"Pin({BLANK}).init(Pin.OUT, value=1)")
    soft_reset(rig)
    assert rig.breadboard.driven[BLANK] == 0
    return rig, chain


def test_boot_darkens_a_pad_that_was_left_inverted():
    rig, chain = inverted_c6()
    boot(rig, BLANK)
    assert rig.is_dark(chain)


def test_a_refused_constructor_darkens_a_pad_that_was_left_inverted():
    rig, chain = inverted_c6()
    assert "chips" in rig.error(rig.constructor(chips=0))
    assert rig.is_dark(chain)


def test_boot_leaves_a_pin_that_has_a_new_use(rig):
    rig.exec("Pin(4, Pin.IN); Pin(5, Pin.OUT, value=0)")
    boot(rig, 4, 5)
    assert (rig.breadboard.driven[4], rig.breadboard.driven[5]) == (None, 0)


@pytest.mark.parametrize(
    ("mcu", "micropython", "guarded"),
    [
        ("ESP32S2", (1, 27, 0), True),
        ("ESP32S3", (1, 28, 0), True),
        ("ESP32S2", (1, 29, 0), True),
        ("ESP32S3", (1, 29, 0), True),
        ("ESP32S3", (1, 26, 1), False),
        ("ESP32C3", (1, 29, 0), False),
        ("ESP32C3", (1, 28, 0), False),
        ("ESP32", (1, 28, 0), False),
    ],
)
def test_a_hung_board_file_is_given_up_where_usb_starts_late(folder, mcu, micropython, guarded):
    rig = esp32(mcu, micropython)
    (folder / "board.py").write_text("import machine; leds = 1; machine.Timer.expire()")
    machine = rig.target.python.modules["machine"]
    machine.reset = Mock()
    rig.exec("from tlc594x import boot")
    machine.Timer = Timers(micropython)
    rig.exec("boot.start()")
    assert (machine.reset.called, (folder / "board.hung").exists()) == (guarded, guarded)
    assert ("hung and is skipped" in rig.exec("boot.start()")) == guarded


@pytest.mark.parametrize("micropython", [(1, 28, 0), (1, 29, 0)])
@pytest.mark.parametrize("ids", [(), (0, 1, 2, 3)])
def test_the_hang_guard_ends_with_the_board_file_and_spares_its_timers(folder, ids, micropython):
    rig = esp32("ESP32S3", micropython)
    (folder / "board.py").write_text(f"""
from machine import Timer
leds = []
for id in {ids}:
    Timer(id, period=9, mode=0, callback=leds.append)
""")
    timers = rig.target.python.modules["machine"].Timer = Timers(micropython)
    rig.exec("from tlc594x import boot; leds = boot.start()")
    timers.expire()
    assert (len(rig.eval("leds")), (folder / "board.hung").exists()) == (len(ids), False)


@pytest.mark.parametrize("ending", ["leds = 1", "1 / 0"])
def test_from_1_29_the_hang_guard_leaves_every_timer_free_and_ctrl_c_on(folder, ending):
    rig = esp32("ESP32S3", (1, 29, 0))
    (folder / "board.py").write_text(ending)
    timers = rig.target.python.modules["machine"].Timer = Timers((1, 29, 0))
    rig.exec("from tlc594x import boot; boot.start()")
    assert (timers.taken, timers.armed, rig.target.stdin.interrupt_char) == (set(), {}, 3)


def test_from_1_29_a_board_file_that_takes_the_last_timer_is_guarded(folder):
    rig = esp32("ESP32S3", (1, 29, 0))
    (folder / "board.py").write_text("""
import machine, time
machine.Timer(3, period=1000, callback=id)
time.sleep(6)
""")
    reset = rig.target.python.modules["machine"].reset = Mock()
    rig.exec("from tlc594x import boot; boot.start()")
    assert reset.called and (folder / "board.hung").exists()


def test_a_failure_of_boot_itself_is_named(folder):
    rig = esp32("ESP32S3")
    (folder / "board.py").write_text("leds = 1")
    rig.target.python.modules["machine"].Timer = Mock(side_effect=OSError(12, "ENOMEM"))
    printed = rig.exec("from tlc594x import boot; leds = boot.start()")
    assert printed.startswith("tlc594x.boot.start() failed") and "ENOMEM" in printed
