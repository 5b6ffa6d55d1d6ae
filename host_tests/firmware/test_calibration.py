"""Loading a calibration file."""

import json
from pathlib import Path

import pytest

import unix_port
from picos import BOARD
from rig import boot_pico
from tlc594x import calibration
from tlc594x_host import simulate
from tlc594x_host.errors import UserError
from tlc594x_host.project import bundle
from tlc594x_host.project.calibration_file import Calibration, read_calibration, save_calibration

FORMAT_1 = Path(__file__).parents[1] / "stored" / "calibration-format-1.json"


def test_a_subclass_of_a_chip_takes_that_chips_calibration(version):
    contents = bundle.package("rp2", "armv6m") | {calibration.FILE: FORMAT_1.read_bytes()}
    printed = boot_pico(version, contents).exec("""
from tlc594x import TLC5941, TLC5942, calibration
class Mixin: pass
class Sign(TLC5941): pass
class TLCBanner(Mixin, Sign): pass
class Other(TLC5942): pass
for kind in Sign, TLCBanner, Other, Mixin:
    try:
        print(calibration.load(kind)[:2])
    except ValueError as error:
        print(str(error).split(" is for ")[1])
""")
    assert printed.splitlines() == ["[63, 62]"] * 2 + ["TLC5941, not TLC5942", "TLC5941, not Mixin"]


def test_format_1_opens_on_the_host_and_in_micropython():
    stored = [*range(63, 48, -1), 0]
    assert read_calibration(FORMAT_1, "TLC5941") == (stored, [None] * 16, [])
    source = "from tlc594x.calibration import load\n"
    source += f"print((load('TLC5941', {str(FORMAT_1)!r}), load('x', 'none')))"
    assert unix_port.evaluate(source) == (stored, None)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "format 2 needs another tlc594x"),
        ("TLC5941", "TLC5942", "is for TLC5942, not TLC5941"),
        ("63,", "64,", "holds 64"),
        ("63,", "", "16 values for each chip"),
        ("}", "", "bad.json: "),
    ],
)
def test_a_wrong_calibration_is_refused(tmp_path, old, new, message):
    (tmp_path / "bad.json").write_text(FORMAT_1.read_text().replace(old, new))
    with pytest.raises(ValueError, match=message):
        calibration.load("TLC5941", str(tmp_path / "bad.json"))


@pytest.mark.parametrize("constant", ["NaN", "Infinity", "-Infinity"])
def test_the_pc_refuses_what_only_its_own_json_can_read(tmp_path, constant):
    path = tmp_path / "lab.json"
    path.write_text(FORMAT_1.read_text().replace("{", f'{{"spread": {constant}, ', 1))
    with pytest.raises(UserError, match=f"lab.json: it holds {constant}"):
        read_calibration(path, None)


def long_calibration(path):
    levels = [20 + i % 44 for i in range(4096)]
    save_calibration(path, "TLC5941", Calibration(levels, [None] + [412.37] * 4095, ["a"]))
    return levels


@pytest.mark.parametrize("rewrite", [str, lambda text: json.dumps(json.loads(text), indent=1)])
def test_the_light_is_read_however_the_file_is_laid_out(tmp_path, rewrite):
    levels = long_calibration(path := tmp_path / "c.json")
    long_calibration(path)  # It is taken for a calibration, and replaced.
    path.write_text(rewrite(path.read_text()))
    source = "from tlc594x.calibration import light, load\n"
    source += f"print((load('TLC5941', {str(path)!r}), light('TLC5941', {str(path)!r})[:2],"
    source += f" light('TLC5941', {str(FORMAT_1)!r}), light('TLC5941', 'none')))"
    assert unix_port.evaluate(source) == (levels, [None, 412.37], [None] * 16, None)


@pytest.mark.parametrize("light", ["[1]", "7", str([-1] * 16), str(["1"] * 16).replace("'", '"')])
def test_a_wrong_light_is_refused(tmp_path, light):
    path = tmp_path / "bad.json"
    path.write_text(FORMAT_1.read_text().replace("}", f', "light": {light}}}'))
    with pytest.raises(ValueError, match=r"bad\.json: .* light"):
        calibration.light("TLC5941", str(path))


def test_load_needs_no_more_heap_for_a_file_with_the_light(version, tmp_path):
    """The heap is filled up to what release 0.3.0 needed for its own file of 256 chips."""
    levels = long_calibration(path := tmp_path / "c.json")
    old = json.dumps({"format": 1, "chip": "TLC5941", "dot_correction": levels}) + "\n"
    contents = {"old.json": old.encode(), "new.json": path.read_bytes()}
    printed = boot_pico(version, bundle.package("rp2", "armv6m") | contents).exec("""
import gc, json
from tlc594x import calibration
def as_released():
    with open("old.json") as file:
        text = file.read()
    return json.loads(text)
def spare_kb(job):
    for kb in range(200, 0, -4):
        try:
            ballast = None
            gc.collect()
            ballast = bytearray(1024 * kb)
            job()
            return kb
        except MemoryError:
            pass
print(spare_kb(as_released), spare_kb(lambda: calibration.load("TLC5941", "new.json")))
""")
    before, now = map(int, printed.split())
    assert now >= before


def test_a_calibration_of_the_wrong_length_is_named(tmp_path):
    board_file = BOARD.replace(b"load(TLC5941)", b"load(TLC5941, 'blue.json')")
    (tmp_path / "board.py").write_bytes(board_file)
    (tmp_path / "blue.json").write_bytes(FORMAT_1.read_bytes())
    with pytest.raises(ValueError, match=r"^blue\.json has 16 values for 32 channels$"):
        simulate(tmp_path)
