"""Records a release: `python host_tests/release/record.py CHECKOUT`, with that release checked out.

It writes COMMIT.json, the public surface, and COMMIT.zip, which holds the release's firmware,
examples, board files and package.json, and under installed/ what its `deploy` left beside the
driver. Both come from the checkout's own code, and are never edited or replaced.
"""

import ast
import inspect
import json
import subprocess
import sys
import zipfile
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

HERE = Path(__file__).parent
STORED = ["firmware/**/*.py", "boards/*.py", "package.json"]


def imported_names(path):
    """What a module merely uses is not part of its interface."""
    imports = [
        n
        for n in ast.walk(ast.parse(path.read_text()))
        if isinstance(n, ast.Import | ast.ImportFrom)
    ]
    return {f"{path.stem}.{alias.asname or alias.name}" for n in imports for alias in n.names}


def record(checkout):
    commit = subprocess.check_output(["git", "-C", checkout, "rev-parse", "HEAD"], text=True)[:7]
    if any(HERE.glob(f"{commit}.*")):
        sys.exit(f"{commit} is recorded already, and a record is never replaced.")
    sys.path[:0] = [str(checkout / folder) for folder in ("firmware", "tools", "host_tests")]
    import surface

    import rig
    import tlc594x
    from conftest import Rp2Simulator  # Wherever that release keeps it
    from tlc594x_host.cli import main

    assert Path(tlc594x.__file__).is_relative_to(checkout)
    assert Path(main.__code__.co_filename).is_relative_to(checkout)
    firmware = surface.firmware(rig.Rig(Rp2Simulator(rig.Breadboard())))
    for module in surface.MODULES:
        for name in imported_names(checkout / f"firmware/tlc594x/{module}.py"):
            firmware.pop(name, None)
    sections = [
        f'"{title}": {{\n'
        + ",\n".join(f"  {json.dumps(name)}: {json.dumps(facts)}" for name, facts in names.items())
        for title, names in {"firmware": firmware, "commands": surface.commands()}.items()
    ]

    paths = sorted(path for pattern in STORED for path in checkout.glob(pattern))
    contents = {path.relative_to(checkout).as_posix(): path.read_bytes() for path in paths}
    board = contents["boards/pico.py"]
    takes_bytes = inspect.signature(rig.bundle.fresh).parameters.get("board")  # Up to f5280f1
    installed = rig.bundle.fresh("rp2", None, board if takes_bytes else {"board.py": board})
    contents |= {f"installed/{name}": data for name, data in installed.items() if "/" not in name}
    with TemporaryDirectory() as folder, chdir(folder):
        Path("readings.txt").write_text("".join(f"{100 + channel}\n" for channel in range(32)))
        assert not main(["calibrate", "readings.txt", "--chip=TLC5941"])
        contents["installed/calibration.json"] = Path("calibration.json").read_bytes()
    (HERE / f"{commit}.json").write_text("{" + "\n},\n".join(sections) + "\n}}\n")
    with zipfile.ZipFile(HERE / f"{commit}.zip", "x") as archive:
        for name, data in contents.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
