"""Editors understand the package: pyright and mypy, with MicroPython's stubs."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tlc594x_host import files
from tlc594x_host.cli import main

STUBS = Path(sys.prefix, "stubs", "rp2")
MISTAKES = """from board import leds
from tlc594x.receive import DDP
level: int = leds[0]
levels: "list[int]" = leds[0:4]
leds[0:2] = 1, 2
leds[0:4] + 1  # wrong
leds[0].append(1)  # wrong
leds.wirte()  # wrong
leds.fill("9")  # wrong
leds.write(wiat=False)  # wrong
DDP(leds).pol()  # wrong
"""
CHECKERS = {"pyright": ["pyright"], "mypy": ["mypy", "."]}
MANUAL = Path(__file__).parent.parent / "docs/editors.md"


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A folder set up as the manual says, with the package as `pip install` leaves it."""
    if not STUBS.exists():
        pytest.skip("MicroPython's stubs come with `make test` or `make lint`")
    site, folder = tmp_path / "site", tmp_path / "project"
    shutil.copytree(files.FIRMWARE, site / "tlc594x")
    shutil.copytree(files.EXAMPLES, folder, ignore=shutil.ignore_patterns("plate"))
    shutil.copytree(STUBS, folder / "typings")
    (folder / "wifi_secrets.py").write_text('SSID = PASSWORD = ""\n')
    (folder / "mistakes.py").write_text(MISTAKES)
    (folder / "pyproject.toml").write_text(MANUAL.read_text().split("```toml")[1].split("```")[0])
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PYTHONPATH", str(site))
    assert not main(["init", "--target=pico_w", "--chip=TLC5940", "--chips=2"])
    return folder


@pytest.mark.parametrize("checker", CHECKERS)
def test_the_examples_pass_and_mistakes_are_caught(project, checker):
    done = subprocess.run(
        [sys.executable, "-m", *CHECKERS[checker]], capture_output=True, text=True
    )
    found = set(re.findall(r"(\w+)\.pyi?:(\d+)\S* (?:- )?error", done.stdout))
    wrong = [n for n, line in enumerate(MISTAKES.splitlines(), 1) if line.endswith("# wrong")]
    assert found == {("mistakes", str(n)) for n in wrong}, done.stdout + done.stderr
