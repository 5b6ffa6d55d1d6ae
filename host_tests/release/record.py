"""Records a release: `python host_tests/release/record.py CHECKOUT`, with that release checked out.

It writes records/COMMIT: surface.json, the public surface, and under installed/ what its `deploy`
and `calibrate` left beside the driver. Both come from the checkout's own code, and are never edited
or replaced. Git keeps the release's sources.
"""

import ast
import json
import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

RECORDS = Path(__file__).resolve().with_name("records")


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
    if (folder := RECORDS / commit).exists():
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
    parts = {
        "firmware": firmware,
        "commands": surface.commands(),
        "library": surface.library(),
        "make": surface.make(checkout),
    }
    sections = [
        f'"{title}": {{\n'
        + ",\n".join(f"  {json.dumps(name)}: {json.dumps(facts)}" for name, facts in names.items())
        for title, names in parts.items()
    ]

    board = (checkout / "boards/pico.py").read_bytes()
    installed = rig.bundle.fresh("rp2", "armv6m", {"board.py": board})
    contents = {name: data for name, data in installed.items() if "/" not in name}
    with TemporaryDirectory() as scratch, chdir(scratch):
        Path("readings.txt").write_text("".join(f"{100 + channel}\n" for channel in range(32)))
        assert not main(["calibrate", "readings.txt", "--chip=TLC5941"])
        contents["calibration.json"] = Path("calibration.json").read_bytes()
    (folder / "installed").mkdir(parents=True)
    (folder / "surface.json").write_text("{" + "\n},\n".join(sections) + "\n}}\n")
    for name, data in contents.items():
        (folder / "installed" / name).write_bytes(data)


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
