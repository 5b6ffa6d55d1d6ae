"""A board that holds an earlier release is upgraded, on the emulated Pico."""

import ast
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tlc594x
from picos import in_core, run_deploy, served
from release import stored
from release.old_boards import (
    PACKAGE,
    calibration,
    lit_by_the_release,
    released_package,
    users_files,
)
from tlc594x_host.board import link
from tlc594x_host.board.disk import Disk
from tlc594x_host.project import boot_lines, bundle

ROOT = Path(__file__).parents[2]
WALK = """
import os
def walk(folder):
    for name, kind, *_ in os.ilistdir(folder):
        yield folder + "/" + name
        if kind == 0x4000:
            yield from walk(folder + "/" + name)
"""


def evaluate(pico, expression):
    return ast.literal_eval(pico.exec(f"{WALK}print(repr({expression}))"))


def assert_holds_just(pico, paths):
    folders = {str(folder) for path in paths for folder in Path(path).parents}
    expected = {path for path in {*paths, *folders} if path.startswith(PACKAGE + "/")}
    assert set(evaluate(pico, f"list(walk({PACKAGE!r}))")) == expected


def assert_works_with_the_users_files(pico, chain, release):
    files = users_files(release)
    assert pico.soft_reset() == ""
    assert pico.exec("leds.fill(7); leds.write(); print(mine)") == "42\n"
    assert (chain.gs, chain.dc, chain.breaches) == ((7,) * 32, calibration(release), [])
    held = evaluate(pico, f"{{p: open(p, 'rb').read() for p in {list(files)}}}")
    assert held.pop("boot.py") in (files["boot.py"], boot_lines.boot_file(files["boot.py"]))
    assert held.items() <= files.items()


@pytest.mark.parametrize(
    ("release", "installer"),
    [(stored.FIRST, "mip"), *((each, "deploy") for each in stored.RELEASES)],
)
def test_deploy_over_it(version, release, installer, tmp_path, monkeypatch, capsys, core_only):
    pico, chain = lit_by_the_release(version, release, installer)
    (tmp_path / "pico.py").write_bytes(users_files(release)["board.py"])
    write, blank_levels = Disk.write, set()

    def watched(*arguments, **options):
        blank_levels.add((pico.breadboard.driven[7], bool(chain.lit())))
        write(*arguments, **options)

    monkeypatch.setattr(Disk, "write", watched)
    assert run_deploy(pico, f"--board={tmp_path / 'pico.py'}") == 0
    out = capsys.readouterr().out
    assert "with tlc594x 0." in out and f"now has tlc594x {tlc594x.__version__}." in out
    news = bundle.package("rp2", "armv6m").items() - released_package(release, installer).items()
    assert blank_levels == ({(1, False)} if news else set())
    assert_holds_just(pico, bundle.package("rp2", "armv6m"))
    assert_works_with_the_users_files(pico, chain, release)


@pytest.mark.parametrize("installer", ["deploy", "mip"])
def test_mip_over_it(version, installer, tmp_path):
    """With the files that the chain and its self-test need, as all would take many minutes."""
    package = json.loads((ROOT / "package.json").read_text())
    needed = re.compile("_diagnostics/(__|mode|probe|report)|_rp2/sense").search
    package["urls"] = [pair for pair in package["urls"] if in_core(pair[0]) or needed(pair[0])]
    (tmp_path / "package.json").write_text(json.dumps(package))
    shutil.copytree(ROOT / "firmware", tmp_path / "firmware")
    pico, chain = lit_by_the_release(version, stored.FIRST, installer)
    with served(pico) as url:
        steps = ["mip", "install", "package.json"]
        # mpremote allows a soft reset 10 s, and the emulator takes longer to compile the sources.
        command = [sys.executable, "-m", "mpremote", "connect", url, "resume", *steps]
        subprocess.run(command, cwd=tmp_path, check=True, timeout=1800)
    assert_works_with_the_users_files(pico, chain, stored.FIRST)
    pico.exec("import sys\nleds.self_test()")
    loaded = evaluate(pico, "[m.__file__ for n, m in sys.modules.items() if 'tlc594x' in n]")
    assert loaded and set(loaded) <= {f"/{PACKAGE}/{name}" for name in bundle.modules()}


@pytest.mark.only("sim")
def test_deploy_finds_todays_chains_too(rig):
    chain = rig.start()
    rig.show([4095] * 32)
    rig.exec(link._source("stop") + "\ndarken()")
    assert rig.is_dark(chain)
