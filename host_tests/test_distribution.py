"""The ways to get the project: mip, a frozen build and a wheel."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import tlc594x
from rig import pico_with_driver
from tlc594x_host import files
from tlc594x_host.sim.breadboard import Breadboard
from tlc594x_host.sim.rp2.port import Rp2Simulator

ROOT = Path(__file__).parent.parent
MODULES = sorted(files.FIRMWARE.rglob("*.py"))


def package_json():
    paths = sorted(path.relative_to(ROOT / "firmware").as_posix() for path in MODULES)
    urls = ",\n".join(f"    {json.dumps([path, f'firmware/{path}'])}" for path in paths)
    return f'{{\n  "version": "{tlc594x.__version__}",\n  "urls": [\n{urls}\n  ]\n}}\n'


def test_package_json_lists_every_module():
    mend = "python host_tests/test_distribution.py > package.json"
    assert (ROOT / "package.json").read_text() == package_json(), f"Run: {mend}"


def test_manifest_freezes_every_module():
    frozen, described = [], {}
    scope = {
        "metadata": described.update,
        "package": lambda name, base_path: frozen.extend((ROOT / base_path / name).rglob("*.py")),
    }
    exec((ROOT / "manifest.py").read_text(), scope)
    assert (sorted(frozen), described["version"]) == (MODULES, tlc594x.__version__)


def test_the_wheel_works_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    program = """
from tlc594x_host import cli, files
from tlc594x_host.project import bundle
assert all("site" in folder.parts[-4:] for folder in (files.FIRMWARE, files.BOARDS, files.EXAMPLES))
print(*bundle.package("rp2", "armv6m"))
raise SystemExit(cli.main(["sim", "chase", "--seconds", "0.15"]))
"""
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    done = subprocess.run(
        [sys.executable, "-c", program],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "lib/tlc594x/pixels.mpy" in done.stdout and "| @              |" in done.stdout


def test_every_public_module_can_be_imported_from_the_package():
    tops = {path.relative_to(files.FIRMWARE).with_suffix("").parts[0] for path in MODULES}
    public = sorted(name for name in tops if not name.startswith("_"))
    source = f"from tlc594x import {', '.join(public)}\nprint({public[-1]}.__name__)"
    assert Rp2Simulator(Breadboard()).exec(source) == f"tlc594x.{public[-1]}\n"


@pytest.mark.quick
def test_one_chip_fits_its_ram_and_a_frame_allocates_nothing(version):
    most = {"1.25.0": 32_000, "1.28.0": 30_000}[version]
    used, allocated = (
        pico_with_driver(version)
        .exec("""
import gc
from array import array
from machine import SPI
def measure():
    frame = array("H", range(16))
    gc.collect()
    before = gc.mem_alloc()
    from tlc594x import TLC5941
    leds = TLC5941(SPI(1, 10_000_000), gsclk=2, blank=3, xlat=4, mode=5)
    gc.collect()
    ready = gc.mem_alloc()
    for _ in range(3):
        leds.load(frame)
        leds.write(wait=False)
        leds.write()
    print(ready - before, gc.mem_alloc() - ready)
measure()
""")
        .split()
    )
    assert (int(used) < most, int(allocated)) == (True, 0), used


if __name__ == "__main__":
    print(package_json(), end="")
