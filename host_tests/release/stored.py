"""The releases that record.py stored, by commit. Their sources come from git."""

import io
import json
import shutil
import subprocess
import zipfile
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
RECORDS = Path(__file__).with_name("records")
RELEASES = sorted(path.name for path in RECORDS.iterdir())
FIRST = "c88e726"


def surface(release):
    return json.loads((RECORDS / release / "surface.json").read_text())


def installed(release):
    """What its `deploy` and `calibrate` left beside the driver."""
    return {path.name: path.read_bytes() for path in (RECORDS / release / "installed").glob("*.*")}


@cache
def sources(release, folder):
    """The Python files under a folder, by their paths in it. None if git lacks that commit."""
    if not shutil.which("git"):
        return None
    command = ["git", "archive", "--format=zip", f"{release}:{folder}"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True)
    if done.returncode:
        return None
    with zipfile.ZipFile(io.BytesIO(done.stdout)) as archive:
        return {name: archive.read(name) for name in archive.namelist() if name.endswith(".py")}


def folder(release, name):
    return sources(release, name) or pytest.skip(f"git lacks {release}: run git fetch --unshallow")
