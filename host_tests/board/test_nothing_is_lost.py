"""Whatever a user does between two deploys, and in whichever order, no work is lost."""

import json
import re
from contextlib import suppress
from itertools import count
from pathlib import Path
from random import Random

import pytest
from board.little_board import LittleBoard, Unplugged, write

from picos import BOARD
from release import stored
from tlc594x_host.board.link import CallFailed
from tlc594x_host.errors import UserError
from tlc594x_host.project import boot_lines, records

VITAL = "main.py", "board.py", "calibration.json"
PATHS = *VITAL, *VITAL, "boot.py", "part.py", "results.csv", "shows/1.bin", "kept-1/main.py"
TOOLS_OWN = records.RECORD, records.BOARD_RECORD, "deploy.part"


def without_our_lines(files):
    return {p: boot_lines.users_lines(d) if p.endswith("boot.py") else d for p, d in files.items()}


class User:
    """Each of the methods in STEPS is one thing that a user does."""

    def __init__(self, release, seed, capsys):
        self.random, self.editions, self.capsys = Random(f"{release} {seed}"), count(), capsys
        self.breadboard = LittleBoard(stored.installed(release), blocks=48)
        self.made_on_board = {}  # By path
        self.sender = None  # The folder that sent the board's main.py
        # From 0.2.0 on, --main left a record. 0.3.0 also recorded files that it had not sent.
        old = {path: self.edition(path) for path in ("main.py", "results.csv")}
        self.breadboard.put(old)
        self.made_on_board["results.csv"] = old["results.csv"]
        if seed % 2:
            lines = "".join(f"{records.digest(data)}  {path}\n" for path, data in old.items())
            self.breadboard.put(
                {records.RECORD: self.breadboard.disk.read(records.RECORD) + lines.encode()}
            )
        write({"a/board.py": BOARD, "b/main.py": self.edition("main.py")})

    def edition(self, path):
        """Contents that no other file has had."""
        number = next(self.editions)
        if path == "calibration.json":
            levels = [number % 64, number // 64] * 16
            return json.dumps({"format": 1, "chip": "TLC5941", "dot_correction": levels}).encode()
        start = {"board.py": BOARD, "shows/1.bin": bytes(self.random.choice([9, 9000]))}
        return start.get(path, b"") + b"# %d\n" % number

    def held(self):
        files = without_our_lines(self.breadboard.files())
        return {path: data for path, data in files.items() if data and path not in TOOLS_OWN}

    def on_pc(self, path):
        return f"{self.random.choice('ab')}/{path}"

    def edit_on_pc(self):
        path = self.random.choice(PATHS)
        write({self.on_pc(path): self.edition(path)})

    def delete_on_pc(self):
        paths = sorted(path for path in Path().glob("[ab]/**/*") if path.is_file())
        if paths:
            self.random.choice(paths).unlink()

    def edit_on_board(self):
        path = self.random.choice(PATHS)
        data = self.edition(path)
        if path == "results.csv" and path in self.held() and self.random.random() < 0.7:
            return  # It is more often left alone, to be copied and deleted.
        with suppress(CallFailed):  # The disk is full.
            self.breadboard.put({path: boot_lines.boot_file(data) if path == "boot.py" else data})
            self.made_on_board[path] = data
            if path == "main.py":
                self.sender = None

    def copy_to_pc(self):
        files = {p: data for p, data in self.held().items() if not p.startswith("log/")}
        if files:
            path = self.random.choice(sorted(files))
            write({self.on_pc(path): self.breadboard.disk.read(path)})

    def fill_or_free_the_disk(self):
        if logs := self.breadboard.disk.below("log/"):
            for path in logs:
                self.breadboard.disk.remove(path)
        elif self.random.random() < 0.5:
            self.breadboard.fill_up()

    def deploy_folder(self):
        folder = self.random.choice("ab")
        paths = (path for path in Path(folder).rglob("*") if path.is_file())
        given = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
        self.deploy(given, folder=folder)

    def deploy_single_files(self):
        path, option = self.random.choice(
            [("main.py", "main"), ("board.py", "board"), ("calibration.json", "calibration_file")]
        )
        write({"elsewhere/" + (name := f"my_{path}"): (data := self.edition(path))})
        file = Path("elsewhere", name)
        self.deploy({path: data}, **{option: file if path.endswith(".json") else str(file)})

    def deploy(self, given, folder=None, **options):
        force = self.random.random() < 0.12
        cut_at = self.random.randrange(70) if self.random.random() < 0.3 else None
        before = self.held()
        self.capsys.readouterr()
        try:
            self.breadboard.deploy(folder, force=force, cut_at=cut_at, **options)
        except UserError:
            assert self.held() == before
            return
        except Unplugged:
            after = self.held()
        else:
            after, said = self.held(), self.capsys.readouterr().out
            for path, data in without_our_lines(given).items():
                assert after.get(path) == data or f"Keeping {path}," in said
            for path in before.keys() - after.keys():
                assert path in said

        for path in VITAL:
            taken_from_its_folder = path == "main.py" and folder and folder == self.sender
            forced = force and path != "main.py"
            assert path in after or path not in before or forced or taken_from_its_folder, path
        if after.get("main.py") != before.get("main.py"):
            self.sender = folder
        for path, data in list(self.made_on_board.items()):
            if after.get(path) != data:
                del self.made_on_board[path]
                pattern = rf"kept-\d+/{re.escape(path)}"
                copies = {p: data for p in after if re.fullmatch(pattern, p) and after[p] == data}
                assert copies or (path in given and force), path
                self.made_on_board |= {p: data for p in copies if p not in before}
        logs = {path: data for path, data in before.items() if path.startswith("log/")}
        assert logs.items() <= after.items()


STEPS = {
    User.edit_on_pc: 4,
    User.delete_on_pc: 3,
    User.edit_on_board: 2,
    User.copy_to_pc: 3,
    User.fill_or_free_the_disk: 1,
    User.deploy_folder: 8,
    User.deploy_single_files: 2,
}
SEEDS = [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 16))]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("release", stored.RELEASES)
def test_nothing_is_lost(release, seed, tmp_path, monkeypatch, capsys, small_driver):
    monkeypatch.chdir(tmp_path)
    user = User(release, seed, capsys)
    for step in user.random.choices(list(STEPS), list(STEPS.values()), k=80):
        step(user)
