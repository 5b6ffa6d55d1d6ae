"""Getting to the prompt leaves a board no less reachable. The PC's clock is the board's here."""

from itertools import count
from random import Random

import pytest
from board.raw_repl import BANNER
from serial import SerialTimeoutException

from tlc594x_host.board import link, ports

TICK_S = 1e-3
RINGS = {"rp2": 511, "esp32 usb": 259, "esp32 uart": 259}


class Board:
    """MicroPython's input, from mp_usbd_cdc.c and uart.c, and its start, from main.c and pyexec.c.

    Ctrl-C interrupts only while a script runs, and is data at any other time. USB is read only
    while the ring has room, whereas a UART drops what does not fit. `program` is main.py: a
    generator that yields at each tick, with Ctrl-C thrown into it.
    """

    def __init__(self, program, kind="rp2", seed=0, board_file_s=0.2, button_at=None):
        self.now, self.is_deaf, self.sent = 0.0, False, []
        self.reads_ctrl_c = True
        self._program, self._kind, self._random = program, kind, Random(seed)
        self._board_file_s, self._button_at = board_file_s, button_at
        self._queued, self._ring, self.printed = bytearray(), bytearray(), bytearray()
        self._life = self._live(started=True)
        next(self._life)

    # The PC's port and clock

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        end = self.now + seconds
        while self.now + TICK_S <= end:
            self._tick()
        self.now = end

    @property
    def in_waiting(self):
        return len(self.printed)

    def read(self, size):
        end = self.now + ports._READ_S
        while not self.printed and self.now < end:
            self._tick()
        data, self.printed[:size] = bytes(self.printed[:size]), b""
        return data

    def write(self, data):
        if len(self._queued) > 20_000:
            raise SerialTimeoutException("Write timeout")
        self._queued += data
        self.sent += [self.now] * len(data)

    # The board

    def _tick(self):
        self.now += TICK_S
        if self._button_at and self.now > self._button_at:
            self._button_at, self._life = None, self._live(hard=True)
            next(self._life)
        is_usb, size, interrupted = self._kind != "esp32 uart", RINGS[self._kind], False
        while self._queued and not (is_usb and len(self._ring) == size):
            key = self._queued.pop(0)
            if key == 3 and self.reads_ctrl_c:
                interrupted = True
                if is_usb:
                    self._ring.clear()
            elif len(self._ring) < size:
                self._ring.append(key)
        self.is_deaf = is_usb and len(self._ring) == size
        self._life.throw(KeyboardInterrupt) if interrupted else next(self._life)

    def spend(self, seconds, reads_ctrl_c=True):
        self.reads_ctrl_c = reads_ctrl_c
        for _ in range(round(seconds * self._random.uniform(0.7, 1) / TICK_S)):
            yield

    def _live(self, started=False, hard=False):
        while True:
            try:
                if hard:
                    self.printed += b"rst:0x1 (POWERON_RESET),boot:0x13\r\n"
                    yield from self.spend(1.2, reads_ctrl_c=False)
                if not started:
                    yield from self.spend(0.05, reads_ctrl_c=False)  # It mounts, and compiles.
                    yield from self.spend(0.03)  # boot.py, up to the guard of boot.start()
                    yield from self.spend(self._board_file_s, reads_ctrl_c=False)
                hard = yield from self._program(self)
            except KeyboardInterrupt:
                break
            started = False
            if not hard:
                self.printed += b"MPY: soft reboot\r\n"
        yield from self._repl()

    def _repl(self):
        self.reads_ctrl_c, line = False, bytearray()
        self.printed += link.PROMPT
        while True:
            while not self._ring:
                yield
            line.append(key := self._ring.pop(0))
            if key == 1:
                self.printed += BANNER
            elif key == 4:
                self.printed += b"OK%s\r\n\x04\x04>" % line.split(b"'")[1]
            if key <= 4:
                line.clear()


def exits_on_ctrl_c(board, hard=False):
    try:
        yield from board.spend(1e6)
    except KeyboardInterrupt:
        return hard


def resets_on_ctrl_c(board):
    return exits_on_ctrl_c(board, hard=True)


def exits_at_once(board):
    yield from board.spend(0.002)


def swallows_ctrl_c(board, prints=b""):
    while True:
        try:
            yield from board.spend(1e6)
        except KeyboardInterrupt:
            board.printed += prints


def has_ctrl_c_off(board, seconds=1e6):
    yield from board.spend(seconds, reads_ctrl_c=False)
    yield from board.spend(1e6)


@pytest.fixture
def enter(monkeypatch):
    def enter(board):
        monkeypatch.setattr(link, "time", board)
        monkeypatch.setattr(link, "random", Random(0))
        monkeypatch.setattr(link.Link, "run", lambda *_: "")
        try:
            link.Link(board).enter()
        finally:
            assert not board.is_deaf
            assert all(b - a > 0.5 for a, b in zip(board.sent, board.sent[100:], strict=False))

    return enter


@pytest.mark.parametrize("kind", RINGS)
@pytest.mark.parametrize("program", [exits_on_ctrl_c, exits_at_once])
def test_a_program_that_starts_again_is_caught_as_it_starts(enter, program, kind):
    for seed in range(20):
        board = Board(program, kind, seed, board_file_s=Random(seed).choice([0.1, 0.5, 5]))
        enter(board)
        assert board.now < 1


@pytest.mark.parametrize("kind", RINGS)
def test_a_program_that_has_ctrl_c_off_for_a_while_is_waited_for(enter, kind):
    enter(board := Board(lambda board: has_ctrl_c_off(board, 30), kind))
    assert 20 < board.now < 35


@pytest.mark.parametrize("kind", RINGS)
def test_a_second_try_at_a_program_with_ctrl_c_off_does_no_harm(enter, kind):
    board = Board(lambda board: has_ctrl_c_off(board, 75), kind)
    with pytest.raises(link.Unstoppable):
        enter(board)
    enter(board)


def test_an_old_line_about_a_reset_changes_nothing(enter):
    (board := Board(has_ctrl_c_off, "esp32 usb")).printed += b"MPY: soft reboot\r\n"
    with pytest.raises(link.Unstoppable, match="it prints nothing"):
        enter(board)
    assert len(board.sent) > len(link._AT_A_START) + sum(link._AT_A_PROGRAM)


def test_an_esp32s_uart_gets_past_a_reset_and_its_button_past_any_program(enter):
    for seed in range(5):
        enter(board := Board(resets_on_ctrl_c, "esp32 uart", seed))
        assert board.now < 2
        for program in swallows_ctrl_c, has_ctrl_c_off:
            enter(board := Board(program, "esp32 uart", seed, button_at=1 + 4 * seed))
            assert board.now < 3 + 4 * seed


def keeps_resetting(board):
    for tick in count():
        board.reads_ctrl_c = False
        board._ring.clear()
        board.printed += b"" if tick % 300 else b"rst:0x10 (RTCWDT_RTC_RESET),boot:0x13\r\n"
        yield


@pytest.mark.parametrize(
    ("program", "seen"),
    [
        (has_ctrl_c_off, "it prints nothing, as when it is in deep sleep"),
        (lambda board: swallows_ctrl_c(board, b"oops\r\n"), "it prints 'oops' but no prompt"),
        (keeps_resetting, "it resets, and gives no prompt$"),
    ],
)
def test_a_failure_says_what_was_seen(enter, program, seen):
    with pytest.raises(link.Unstoppable, match=seen):
        enter(Board(program, "esp32 usb"))


def test_a_board_that_takes_no_input_is_not_said_to_catch_ctrl_c(enter):
    (board := Board(has_ctrl_c_off))._queued += bytes(30_000)
    with pytest.raises(link.Unstoppable, match=r"^it takes no input, and needs a reset$"):
        enter(board)
