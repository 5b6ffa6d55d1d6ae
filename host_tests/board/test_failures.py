"""Every way in which MicroPython reports a failure is one, for each command that runs a program."""

import pytest
from board.little_board import CASES, write

from picos import UNHURRIED, deploy_in_board_time, installed, wired_pico
from tlc594x_host import simulate
from tlc594x_host.board import start
from tlc594x_host.board.failures import failure_in
from tlc594x_host.cli import main

TRACE = 'Traceback (most recent call last):\n  File "main.py", line 3, in tick\n'


@pytest.mark.parametrize(
    ("report", "kind"),
    [
        (TRACE + "OSError: [Errno 2] ENOENT\n", "OSError"),
        (TRACE + "Mine: \n", "Mine"),
        ("Uncaught exception in IRQ callback handler\nMemoryError: \n", "MemoryError"),
        ("Uncaught exception in IRQ callback handler\n" + TRACE + "Mine: 1\n", "Mine"),
        ("Unhandled exception in IRQ callback handler\nOSError: 5\n", "OSError"),
        ("Unhandled exception in thread started by <function>\nValueError: 1\n", "ValueError"),
        ("TypeError: function takes 0 positional arguments but 1 were given\n", "TypeError"),
        (">>> TypeError: 'NoneType' object isn't callable\n", "TypeError"),
        ("TypeError: function missing required positional argument #1\n", "TypeError"),
        ("MemoryError: memory allocation failed, allocating 16 bytes\n", "MemoryError"),
        ("ValueError: \n", "ValueError"),
        ("FATAL: uncaught exception 20001234\n", ""),
        ("Guru Meditation Error: Core  1 panic'ed (LoadProhibited).\n", ""),
    ],
)
def test_a_report_counts_once_it_is_whole(report, kind):
    assert failure_in(f"before\n{report}after\n") == (kind, report)
    assert not any(failure_in(report[:end]) for end in range(len(report)))


@pytest.mark.parametrize(
    "line",
    ["Error: no sensor", "OSError: 110", "KeyError: hue", "TypeError: bad", "{'TypeError': 0}"],
)
def test_a_programs_own_words_are_no_failure(line):
    assert not failure_in(line + "\n")


def test_the_end_of_an_old_line_is_not_taken_for_a_report():
    output = start.Output(link=None)
    for number in range(1500):
        output._pass_on(b"caught MemoryError: %d\r\n" % number)
    assert not output.failed


def test_a_ctrl_c_hides_no_later_failure():
    stopped = TRACE + "KeyboardInterrupt: \n"
    assert failure_in(stopped) and not failure_in(stopped, ctrl_c_is_one=False)
    assert failure_in(stopped + TRACE + "OSError: 5\n", ctrl_c_is_one=False).kind == "OSError"


PROGRAMS = {
    "hard_irq": ((CASES / "hard_irq/main.py").read_text(), Exception),
    "no_argument": ("machine.Timer(period=50, callback=lambda: 0)", TypeError),
    "task": (
        "import asyncio\nasync def fail(): 1 / 0\n"
        "async def main(): await asyncio.sleep(0.05)\n"
        "asyncio.create_task(fail()); asyncio.run(main())",
        ZeroDivisionError,
    ),
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_on_stock_micropython(version, name, tmp_path, monkeypatch, core_only, capsys):
    monkeypatch.chdir(tmp_path)
    program, error = PROGRAMS[name]
    write({"board.py": UNHURRIED, "main.py": program})
    assert main(["sim", ".", f"--image={version}", "--seconds=0.3"]) == 1
    with simulate(".", image=version) as board, pytest.raises(error, match="on the board"):
        board.run(0.3)
    assert deploy_in_board_time(wired_pico(version, installed())[0], ".") == 1
    assert "main.py failed" in capsys.readouterr().err
