"""A board behind a link that queues without limit, as an emulator on a socket does."""

import re

import pytest
from board.raw_repl import BANNER

from tlc594x_host.board import link

READ_S = 0.02


class SlowBoard:
    """It boots for a while, and then takes so many bytes a second. Its clock is the reads."""

    def __init__(self, boot_s, bytes_a_second):
        self.now, self._boot_s = 0.0, boot_s
        self._bytes_a_read = int(bytes_a_second * READ_S)
        self._queued, self._line, self._replies = bytearray(), bytearray(), bytearray()

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds

    @property
    def in_waiting(self):
        return len(self._replies)

    def write(self, data):
        self._queued += data

    def read(self, count):
        if not self._replies:
            self.now += READ_S
            if self.now > self._boot_s:
                self._work()
        data, self._replies = bytes(self._replies[:count]), self._replies[count:]
        return data

    def _work(self):
        keys, self._queued = self._queued[: self._bytes_a_read], self._queued[self._bytes_a_read :]
        for key in keys:
            self._line.append(key)
            if key == 1:
                self._replies += BANNER
            elif key == 4:
                self._replies += b"OK%s\r\n\x04\x04>" % re.search(rb"'(.*)'", self._line)[1]
            if key <= 4:
                self._line.clear()


@pytest.mark.parametrize("boot_s", [1, 6, 9])
def test_a_board_that_has_answered_is_not_flooded_with_ctrl_c(monkeypatch, boot_s):
    board = SlowBoard(boot_s, bytes_a_second=2000)
    monkeypatch.setattr(link, "time", board)
    monkeypatch.setattr(link.Link, "run", lambda *_: "")
    link.Link(board).enter()
    assert board.now < boot_s + 15
