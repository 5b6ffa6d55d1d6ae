"""The releases that record.py stored, by commit."""

import json
import zipfile
from pathlib import Path

_HERE = Path(__file__).parent
ROOT = _HERE.parents[1]
RELEASES = sorted(path.stem for path in _HERE.glob("*.json"))
FIRST = "c88e726"


def surface(release):
    return json.loads((_HERE / f"{release}.json").read_text())


def folder(release, name):
    """The files under one of the archive's folders, by their paths in it."""
    with zipfile.ZipFile(_HERE / f"{release}.zip") as archive:
        paths = [path for path in archive.namelist() if path.startswith(name + "/")]
        return {path.removeprefix(name + "/"): archive.read(path) for path in paths}
