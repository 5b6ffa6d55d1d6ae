"""Tab at the simulator's prompt, in a real terminal."""

import os
import select
import subprocess
import sys

import pytest

pytest.importorskip("readline")


def check_tab(*options):
    ours, theirs = os.openpty()

    def answer(prompt, keys):
        shown = b""
        while prompt not in shown:
            assert select.select([ours], [], [], 120)[0], shown
            shown += os.read(ours, 1)
        os.write(ours, keys)

    command = [sys.executable, "-m", "tlc594x_host", "sim", *options]
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs) as session:
        try:
            answer(b">>> ", b"nothing.\t\x15led\t.pwm\t * 1001\n")  # Ctrl-U clears the line.
            answer(b"12012", b"")
            answer(b">>> ", b"leds[0].le\t\n")
            answer(b"attribute 'le'", b"")
            answer(b">>> ", b"import tlc594x\n")
            answer(b">>> ", b"tlc594x.__ver\t.count('.') * 4321\n")
            answer(b"8642", b"")
            answer(b">>> ", b"if True:\n")
            answer(b"... ", b"\tprint(6 * 7)\n")
            answer(b"... ", b"\n")
            answer(b"42", b"")
            answer(b">>> ", b"\x04")
            answer(b"breaches", b"")
            assert session.wait(120) == 0
        finally:
            session.kill()
            os.close(ours)
            os.close(theirs)


def test_tab_completes_names_and_indents():
    check_tab()


def test_tab_completes_on_the_emulated_pico(version):
    check_tab("--image", version)
