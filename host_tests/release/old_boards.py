"""A board as an earlier release left it, with a user's files on it."""

import json
from functools import cache

from picos import wired_pico
from release import stored
from tlc594x_host.project import bundle

PACKAGE = "lib/tlc594x"


@cache
def users_files(release):
    files = stored.installed(release) | {"notes.txt": b"mine", "lib/mine.py": b"x = 1"}
    files["boot.py"] += b"mine = 42\n"
    return files | {"main.py": b"leds.fill(4095)\nleds.write()\n"}


def calibration(release):
    return tuple(json.loads(users_files(release)["calibration.json"])["dot_correction"])


@cache
def released_package(release, installer):
    """mip installed every source; deploy compiled those that the port needs."""
    sources = stored.folder(release, "firmware/tlc594x")
    if installer == "mip":
        return {f"{PACKAGE}/{name}": source for name, source in sources.items()}
    return {
        f"{PACKAGE}/{name[:-3]}.mpy": bundle.compile_mpy(source, name, "armv6m")
        for name, source in sources.items()
        if not name.startswith("_esp32")
    }


def lit_by_the_release(version, release, installer):
    pico, chain = wired_pico(version, released_package(release, installer) | users_files(release))
    pico.wait_for(lambda: chain.gs == (4095,) * 32, "run main.py")
    return pico, chain
