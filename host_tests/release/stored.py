"""Release 0.1.0 (commit c88e726), as record.py stored it."""

import json
import zipfile
from pathlib import Path

_HERE = Path(__file__).parent
SURFACE = json.loads((_HERE / "0.1.0.json").read_text())


def folder(name):
    """The files under one of the archive's folders, by their paths in it."""
    with zipfile.ZipFile(_HERE / "0.1.0.zip") as archive:
        paths = [path for path in archive.namelist() if path.startswith(name + "/")]
        return {path.removeprefix(name + "/"): archive.read(path) for path in paths}
