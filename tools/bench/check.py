"""CPU seconds that `tlc594x check` takes on a 14 MB VCD, start-up included.

To measure another version, put its tools folder on PYTHONPATH.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

CYCLES = 121
MAIN = "import sys; from tlc594x_host.cli import main; sys.exit(main())"


def changes() -> Iterator[str]:
    """One chip, with a new frame in every cycle of 4096 clocks."""
    random = Random(0)
    yield "0g 0b 0x 0c 0d"
    for _ in range(CYCLES):
        for _ in range(192):
            yield from (f"{random.getrandbits(1)}d", "1c", "0c")
        yield from ("1b", "1x", "0x", "0b", *("1g", "0g") * 4096)


def main() -> None:
    with TemporaryDirectory() as folder:
        path = Path(folder, "capture.vcd")
        with path.open("w") as file:
            file.write("$timescale 1 ns $end\n")
            for key, name in zip("gbxcd", ("GSCLK", "BLANK", "XLAT", "SCLK", "SIN"), strict=True):
                file.write(f"$var wire 1 {key} {name} $end\n")
            file.write("$enddefinitions $end\n")
            file.writelines(f"#{125 * n} {change}\n" for n, change in enumerate(changes()))
        command = [sys.executable, "-c", MAIN, "check", str(path), "--chip=TLC5941", "--frames=1"]
        subprocess.run(command, check=True)
        seconds = os.times().children_user + os.times().children_system
        print(f"{path.stat().st_size / 1e6:.1f} MB in {seconds:.2f} CPU seconds")


if __name__ == "__main__":
    main()
