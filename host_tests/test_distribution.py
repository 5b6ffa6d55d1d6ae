"""The ways to get the project: mip, a frozen build and a wheel."""

import ast
import json
import os
import re
import runpy
import subprocess
import sys
import zipfile
from pathlib import Path, PurePosixPath

import pytest
from board.little_board import LittleBoard

import tlc594x
from picos import served, wired_pico
from rig import pico_with_driver
from tlc594x_host import files
from tlc594x_host.sim.circuit.breadboard import Breadboard
from tlc594x_host.sim.rp2.port import Rp2Simulator

ROOT = Path(__file__).parent.parent
MODULES = sorted(files.FIRMWARE.rglob("*.py"))
STUBBER = "micropython-stubber==1.29.1"  # It ships MicroPython's own tools/manifestfile.py.
SMALL_BOARD_BLOCKS = 96  # Of an RP2040 with 1 MB of flash
PAGE = (ROOT / "docs/library.md").read_text("utf-8")


def installed_by(*packages):
    urls = (json.loads((ROOT / f"{name}.json").read_text())["urls"] for name in packages)
    return {f"lib/{path}": (ROOT / source).read_bytes() for each in urls for path, source in each}


def test_the_package_files_are_up_to_date():
    made = runpy.run_path(ROOT / "tools/scripts/packages.py")["packages"]()
    assert {name: (ROOT / name).read_text() for name in made} == made, "Run: make packages"


@pytest.mark.parametrize(("port", "other"), [("rp2", "_esp32"), ("esp32", "_rp2")])
@pytest.mark.parametrize("more", [(), ("package-receive",), ("package-film",)])
def test_a_ports_package_has_all_that_it_imports(port, other, more):
    held = installed_by(f"package-{port}", *more)
    for path, source in held.items():
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.ImportFrom) and node.level:
                folder = PurePosixPath(path).parents[node.level - 1]
                module = str(folder.joinpath(*(node.module or "").split(".")))
                only_for_types = (ROOT / "firmware" / f"{module[4:]}.pyi").exists()
                found = {f"{module}.py", f"{module}/__init__.py"} & held.keys()
                assert found or only_for_types or other in module, (path, module)


@pytest.mark.parametrize("port", ["rp2", "esp32"])
def test_a_port_leaves_room_on_a_board_with_1_mb(port):
    board = LittleBoard(installed_by(f"package-{port}"), SMALL_BOARD_BLOCKS, port)
    assert SMALL_BOARD_BLOCKS - board.fs.used_block_count >= 4  # library.md promises 16 KB.


def test_mip_and_the_page_give_light_with_no_board_file(version):
    boot, program = re.findall(r"^```py(?:thon)?\n(.*?)^```", PAGE, re.M | re.S)
    pico, chain = wired_pico(version, {})
    with served(pico) as url:
        _, *steps = re.search(r"mpremote mip install \S+", PAGE)[0].split()
        # mpremote allows a soft reset 10 s, and the emulator may take longer.
        command = [sys.executable, "-m", "mpremote", "connect", url, "resume", *steps]
        subprocess.run(command, cwd=ROOT, check=True, timeout=1800)
    pico.exec(f"with open('boot.py', 'w') as file: file.write({boot!r})")
    assert pico.soft_reset() == ""
    pico.exec(program.replace("chips=1", "chips=2"))
    assert chain.lit() or any(chain.glow(pico.now_ns))
    assert pico.soft_reset() == "" and pico.breadboard.driven[7] == 1 and not chain.breaches


@pytest.mark.slow
def test_micropythons_manifest_tool_freezes_every_module():
    folder = Path(sys.prefix, STUBBER)
    if not folder.exists():
        pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", folder]
        subprocess.run([*pip, STUBBER], check=True)
    tool = runpy.run_path(folder / "stubber/tools/manifestfile.py")
    manifest = tool["ManifestFile"](tool["MODE_FREEZE"], {"MPY_LIB_DIR": None})
    manifest.execute(str(ROOT / "manifest.py"))
    frozen = {f"lib/{file.target_path}": file.metadata.version for file in manifest.files()}
    assert frozen == dict.fromkeys(installed_by("package"), tlc594x.__version__)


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
    for name in public:  # Each alone, since one may import another.
        ask = f"from tlc594x import {name}\nprint({name}.__name__)"
        assert Rp2Simulator(Breadboard()).exec(ask) == f"tlc594x.{name}\n"


@pytest.mark.quick
def test_one_chip_fits_its_ram_and_a_frame_allocates_nothing(version):
    most = {"1.25.0": 34_200, "1.28.0": 30_200}[version]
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
