"""A program, a board file or a command line written for any release still works."""

import os
import shutil
import subprocess
import sys
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import pytest

from release import record, stored, surface
from tlc594x_host.cli import main

releases = pytest.mark.parametrize("release", stored.RELEASES)
# These correct wrong results. `check` finds the chain's length, where a default of 1 misread longer
# chains. Without --board the user's own board file counts, and pico only if there is none.
# `design` still takes 1000 Hz, unless --rows is given.
CORRECTED = {
    "tlc594x design --refresh-hz: default was 1000.0, and is None",
    "tlc594x check --chips: default was 1, and is None",
    *(f"tlc594x {c} --board: default was pico, and is None" for c in ("sim", "flash", "deploy")),
}


def each_file(folder):
    files = [
        (release, name)
        for release in stored.RELEASES
        for name in stored.sources(release, folder) or ["unknown"]
        if "/" not in name
    ]
    return pytest.mark.parametrize(("release", "name"), files)


@pytest.mark.only("sim")
@releases
def test_the_drivers_names_and_signatures_are_kept(rig, release):
    assert surface.breaks(stored.surface(release)["firmware"], surface.firmware(rig)) == []


@releases
def test_the_commands_and_flags_are_kept(release):
    assert set(surface.breaks(stored.surface(release)["commands"], surface.commands())) <= CORRECTED


@releases
def test_the_pcs_library_and_the_make_targets_are_kept(release):
    recorded = stored.surface(release)  # The records of 0.1.0 have neither.
    assert surface.breaks(recorded.get("library", {}), surface.library()) == []
    assert surface.breaks(recorded.get("make", {}), surface.make(stored.ROOT)) == []


def test_the_changed_defaults_are_named_under_upgrading():
    section = (stored.ROOT / "docs/upgrading.md").read_text("utf-8")
    for change in CORRECTED:
        _, command, flag, *_ = change.replace(":", "").split()
        assert any(command in line and flag in line for line in section.splitlines()), change


def test_each_release_is_recorded_and_cannot_be_replaced(monkeypatch):
    assert {"c88e726", "f5280f1", "95d649e", "0920262", "66fe205"} <= set(stored.RELEASES)
    monkeypatch.setattr("subprocess.check_output", lambda *_, **__: "f5280f1000\n")
    with pytest.raises(SystemExit, match="f5280f1 is recorded already"):
        record.record(Path())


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
        ({"nargs": None}, {"nargs": "?"}, False),
        ({"nargs": "?"}, {"nargs": None}, True),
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
def sim(tmp_path, capsys, release):
    def run(script, board, *options):
        (tmp_path / "script.py").write_bytes(script)
        (tmp_path / board).write_bytes(stored.folder(release, "boards")[board])
        status = main(["sim", str(tmp_path / "script.py"), f"--board={tmp_path / board}", *options])
        out, err = capsys.readouterr()
        assert (status, err) == (0, "") and " 0 datasheet breaches" in out
        return out

    return run


@each_file("firmware/examples")
def test_its_examples_run(sim, release, name, free_ports):
    script = stored.folder(release, "firmware/examples")[name]
    lacks_wifi = b"target: pico\n" in stored.folder(release, "boards")["pico.py"]
    board = "pico_w.py" if lacks_wifi and name == "wifi.py" else "pico.py"
    out = sim(script, board, "--seconds", "0.06")
    assert "Self-test found no fault" in out if name == "self_test.py" else " 0 frames" not in out


def test_the_plate_example_of_0_4_0_passes_its_own_tests(tmp_path):
    stored.folder("66fe205", "firmware/examples/plate")  # It skips if git lacks the commit.
    command = ["git", "archive", "--format=zip", "66fe205:firmware/examples/plate"]
    ZipFile(BytesIO(subprocess.check_output(command, cwd=stored.ROOT))).extractall(tmp_path)
    subprocess.run([sys.executable, "-m", "pytest", "-k", "not 1.28.0"], cwd=tmp_path, check=True)


@each_file("boards")
def test_its_board_files_light_an_led(sim, name):
    target = name.removesuffix(".py").removesuffix("_tlc5942")
    assert sim(b"leds[0] = 4095\nleds.write()", name, "--target", target).startswith("|@ ")


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
@pytest.mark.parametrize(
    ("words", "command"),
    [
        ("flash", "flash --board pico"),
        (
            "flash BOARD=esp32 PORT=COM3 IMAGE=a.bin",
            "flash --board esp32 --port COM3 --image a.bin",
        ),
        ("deploy BOARD=mine.py PORT=COM3", "deploy --board mine.py --port COM3"),
        ("deploy", "deploy"),  # So the board file on the board stays.
        ("repl PORT=COM3", "repl --port COM3"),
    ],
)
def test_the_first_releases_make_targets_are_kept(words, command):
    """The environment is bare, since this very test may run under `make IMAGE=...`."""
    make = ["make", "--dry-run", "--old-file=.venv/ready", "--old-file=.venv/tools", *words.split()]
    bare = {"PATH": os.environ["PATH"]}
    _, *arguments = subprocess.check_output(make, cwd=stored.ROOT, env=bare, text=True).split()
    assert arguments == command.split()
    surface.parser().parse_args(arguments)
