"""A program, a board file or a command line written for the first release still works."""

import pytest

from release import stored, surface
from tlc594x_host.cli import main

EXAMPLES, BOARDS = stored.folder("firmware/examples"), stored.folder("boards")


@pytest.mark.only("sim")
def test_the_drivers_names_and_signatures_are_kept(rig):
    assert surface.breaks(stored.SURFACE["firmware"], surface.firmware(rig)) == []


def test_the_commands_and_flags_are_kept():
    # Both correct a wrong result. `check` finds the chain's length, where a default of 1 misread
    # longer chains. Without --board the user's own board file counts, and pico only if none does.
    assert set(surface.breaks(stored.SURFACE["commands"], surface.commands())) == {
        "tlc594x check --chips: default was 1, and is None",
        *(
            f"tlc594x {c} --board: default was pico, and is None"
            for c in ("sim", "flash", "deploy")
        ),
    }


A, B = "a POSITIONAL_OR_KEYWORD", "b POSITIONAL_OR_KEYWORD 1"


@pytest.mark.parametrize(
    ("old", "new", "broken"),
    [
        ({"parameters": [A]}, {"parameters": [A + " None", B, "c KEYWORD_ONLY 2"]}, False),
        ({"parameters": [A, B]}, {"parameters": [A]}, True),
        ({"parameters": [B]}, {"parameters": [A + " 0", B]}, True),
        ({"parameters": [B]}, {"parameters": [B + "0"]}, True),
        ({"parameters": [B]}, {"parameters": ["b KEYWORD_ONLY 1"]}, True),
        ({"parameters": [A]}, {"parameters": [A, "c KEYWORD_ONLY"]}, True),
        ({"parameters": []}, {}, True),
        ({"writable": True}, {}, True),
        ({"keys": ["x"]}, {"keys": ["y"]}, True),
        ({"choices": ["x"]}, {"choices": ["x", "y"]}, False),
        ({"choices": ["x", "y"]}, {"choices": ["x"]}, True),
        ({"choices": None}, {"choices": ["x"]}, True),
        ({"default": 1}, {"default": 2}, True),
        ({"required": True}, {"required": False}, False),
        ({"required": False}, {"required": True}, True),
    ],
)
def test_only_a_change_that_breaks_a_program_counts(old, new, broken):
    assert bool(surface.breaks({"name": old}, {"name": new})) == broken


def test_a_lost_name_and_a_new_required_flag_count():
    today = {"sim --new": {"required": True}, "later --new": {"required": True}}
    assert surface.breaks({"sim --old": {}}, today) == [
        "sim --old is gone",
        "sim --new is new and required",
    ]


@pytest.fixture
def sim(tmp_path, capsys):
    def run(script, board, *options):
        (tmp_path / "script.py").write_bytes(script)
        (tmp_path / board).write_bytes(BOARDS[board])
        status = main(["sim", str(tmp_path / "script.py"), f"--board={tmp_path / board}", *options])
        out, err = capsys.readouterr()
        assert (status, err) == (0, "") and " 0 datasheet breaches" in out
        return out

    return run


@pytest.mark.parametrize("example", EXAMPLES)
def test_its_examples_run(sim, example):
    out = sim(EXAMPLES[example], "pico.py", "--seconds", "0.06")
    assert "Self-test passed" in out if example == "self_test.py" else " 0 frames" not in out


@pytest.mark.parametrize("board", BOARDS)
def test_its_board_files_light_an_led(sim, board):
    target = board.removesuffix(".py").removesuffix("_tlc5942")
    assert sim(b"leds[0] = 4095\nleds.write()", board, "--target", target).startswith("|@ ")
