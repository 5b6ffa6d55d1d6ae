"""A board that holds the first release is upgraded, on the emulated Pico."""

import ast
import json
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

from picos import run_deploy, served, wired_pico
from release import stored
from tlc594x_host import bundle
from tlc594x_host.remote import link
from tlc594x_host.remote.disk import Disk

ROOT = Path(__file__).parents[2]
PACKAGE = "lib/tlc594x"
USERS = stored.folder("installed") | {"notes.txt": b"mine", "lib/mine.py": b"x = 1"}
USERS["boot.py"] += b"mine = 42\n"
USERS["main.py"] = b"leds.fill(4095)\nleds.write()\n"
CALIBRATION = tuple(json.loads(USERS["calibration.json"])["dot_correction"])
WALK = """
import os
def walk(folder):
    for name, kind, *_ in os.ilistdir(folder):
        yield folder + "/" + name
        if kind == 0x4000:
            yield from walk(folder + "/" + name)
"""


@cache
def released_package(installer):
    """mip installed every source; deploy compiled those that the port needs."""
    sources = stored.folder("firmware/tlc594x")
    if installer == "mip":
        return {f"{PACKAGE}/{name}": source for name, source in sources.items()}
    return {
        f"{PACKAGE}/{name[:-3]}.mpy": bundle.compile_mpy(source, name, "armv6m")
        for name, source in sources.items()
        if not name.startswith("_esp32")
    }


def lit_by_the_release(version, installer):
    pico, chain = wired_pico(version, released_package(installer) | USERS)
    pico.wait_for(lambda: chain.gs == (4095,) * 32, "run main.py")
    return pico, chain


def evaluate(pico, expression):
    return ast.literal_eval(pico.exec(f"{WALK}print(repr({expression}))"))


def assert_holds_just(pico, paths):
    folders = {str(folder) for path in paths for folder in Path(path).parents}
    expected = {path for path in {*paths, *folders} if path.startswith(PACKAGE + "/")}
    assert set(evaluate(pico, f"list(walk({PACKAGE!r}))")) == expected


def assert_works_with_the_users_files(pico, chain):
    assert pico.soft_reset() == ""
    assert pico.exec("leds.fill(7); leds.write(); print(mine)") == "42\n"
    assert (chain.gs, chain.dc, chain.breaches) == ((7,) * 32, CALIBRATION, [])
    assert evaluate(pico, f"{{p: open(p, 'rb').read() for p in {list(USERS)}}}") == USERS


@pytest.fixture
def same_board(tmp_path):
    (tmp_path / "pico.py").write_bytes(USERS["board.py"])
    return f"--board={tmp_path / 'pico.py'}"


@pytest.mark.parametrize("installer", ["deploy", "mip"])
def test_deploy_over_it(version, installer, same_board, monkeypatch):
    pico, chain = lit_by_the_release(version, installer)
    write, blank_levels = Disk.write, set()

    def watched(*arguments):
        blank_levels.add((pico.board.driven[7], bool(chain.lit())))
        write(*arguments)

    monkeypatch.setattr(Disk, "write", watched)
    assert run_deploy(pico, same_board) == 0
    assert blank_levels == {(1, False)}
    assert_holds_just(pico, bundle.package("rp2", "armv6m"))
    assert_works_with_the_users_files(pico, chain)


@pytest.mark.parametrize("installer", ["deploy", "mip"])
def test_mip_over_it(version, installer):
    pico, chain = lit_by_the_release(version, installer)
    with served(pico) as url:
        # The PWM is stopped only because emulating it makes the copy take many minutes.
        steps = ["connect", url, "exec", "leds.deinit()", "mip", "install", "package.json"]
        command = [sys.executable, "-m", "mpremote", *steps]
        subprocess.run(command, cwd=ROOT, check=True, timeout=1800)
    assert_works_with_the_users_files(pico, chain)
    pico.exec("import sys\nfrom tlc594x import TLC5942, fades, matrix, pixels\nleds.self_test()")
    loaded = evaluate(pico, "[m.__file__ for n, m in sys.modules.items() if 'tlc594x' in n]")
    assert loaded and set(loaded) <= {f"/{PACKAGE}/{name}" for name in bundle.modules()}


@pytest.mark.only("sim")
def test_deploy_finds_todays_chains_too(rig):
    chain = rig.start()
    rig.show([4095] * 32)
    rig.exec(link._source("stop") + "\ndarken()")
    assert rig.is_dark(chain)
