"""Loading a calibration file."""

from pathlib import Path

import pytest

import unix_port
from rig import boot_pico
from tlc594x import calibration
from tlc594x_host.errors import UserError
from tlc594x_host.project import bundle
from tlc594x_host.project.calibration_file import read_calibration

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
    assert read_calibration(FORMAT_1, "TLC5941") == stored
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
