"""One seeded generator of senders, and how well the receiver of any release shows them."""

import builtins
import posixpath
from collections import deque
from dataclasses import dataclass
from functools import cache
from itertools import permutations
from random import Random
from types import ModuleType, SimpleNamespace
from typing import NamedTuple

from release import stored
from tlc594x_host import files
from tlc594x_host.sim.micropython.viper import CASTS, viper

from .ddp_packets import BARE_PUSH, packet
from .dmx import ART_SYNC, PC, art_dmx, byte_of, e131, e131_sync

SYNC = {"DDP": BARE_PUSH, "ArtNet": ART_SYNC, "SACN": e131_sync(7)}
OPTIONS = {
    "DDP": {},
    "ArtNet": {"universe": 1, "slots": 2},
    "SACN": {"multicast": False, "slots": 2},
}
COPIES = {"loss": 0, "heavy loss": 0, "changes only": 0, "copies": 2}
TROUBLES = "none", "none", "loss", "heavy loss", "late start", "copies", "stalls", "changes only"
TICKS = 2**30
FRAMES = 30
SETTLING = 3  # A receiver may use this many pictures, or frames, to learn a sender's ways.


def part(protocol, index, level, number=0):
    """The packet for a pair of channels."""
    if protocol == "DDP":
        return packet([level] * 2, 2 * index, number % 16, flags=0)
    return {"ArtNet": art_dmx, "SACN": e131}[protocol](1 + index, [level] * 2, number)


@dataclass(frozen=True)
class Sender:
    """Each level in frame n is n. The pause runs from a frame's last part to the next's first."""

    seed: int
    protocol: str
    parts: int
    unsent: int  # The picture has this many more parts, which never come.
    order: str
    spacing_ms: int
    pause_ms: int
    jitter_ms: int  # Each gap is longer by up to this much.
    numbers: str
    sync: bool
    trouble: str
    poll_ms: int

    @classmethod
    def draw(cls, seed):
        pick = Random(seed).choice
        protocol, spacing_ms = pick(list(SYNC)), pick([0, 0, 1, 3, 7, 10, 20])
        counts = ["by packet"] if protocol == "DDP" else ["by packet", "by part", "one apart"]
        longer = [15, 25, 40, 80] + [0, 2, 5] * (spacing_ms >= 3)
        return cls(
            seed,
            protocol,
            parts=pick([2, 2, 3, 4, 6]),
            unsent=pick([0, 0, 0, 1]),
            order=pick(["rising", "rising", "falling", "fixed", "changing", "shuffled"]),
            spacing_ms=spacing_ms,
            pause_ms=spacing_ms + pick(longer),
            jitter_ms=pick([0, spacing_ms // 4]),
            numbers=pick(["none", "constant", "by frame", "by frame", *counts]),
            sync=pick([False] * 5 + [True]),
            trouble=pick(TROUBLES),
            poll_ms=pick([1, 2, 4, 8, 16, 33]),
        )

    @property
    def reorders(self):
        return self.order in ("changing", "shuffled")

    @property
    def counts(self):
        return self.numbers not in ("none", "constant")

    @property
    def has_twin(self):
        """Whether a board may see just the same from another sender, whose frames begin elsewhere.

        No receiver can suit both, and the releases differ in which they suit.
        """
        gap_ms = self.spacing_ms + self.jitter_ms + self.poll_ms  # As long as it can seem,
        pause_ms = self.pause_ms - 2 * self.poll_ms  # and as short
        if self.trouble == "late start" and self.numbers != "by frame" and pause_ms <= 3 * gap_ms:
            return not self.sync  # The twin has another order, and was heard from its start.
        # Either twin has a fixed order. One lost a packet, and one numbers its frames.
        misleads = (self.reorders and not self.counts) or self.numbers == "one apart"
        return misleads and 3 * pause_ms <= 4 * gap_ms and not self.sync

    def _orders(self, rng):
        order = list(range(self.parts))[:: -1 if self.order == "falling" else 1]
        run = rng.choice([2, 5, 11]) if self.order == "changing" else FRAMES
        for n in range(FRAMES):
            if self.order == "shuffled":
                order = rng.sample(order, self.parts)
            elif self.order in ("fixed", "changing") and n % run == 0:
                order = rng.choice(list(permutations(order))[1:])
            yield list(order)

    def packets(self):
        """Those that arrive, as (time, frame, part, bytes). A sync's part is None."""
        rng, now, sent = Random(self.seed), 40, []
        # Each universe has counted since it was patched.
        leads = rng.choices([0, 1] if self.numbers == "one apart" else [0, 0, 5, 9], k=self.parts)
        odd = {(n + rng.randrange(3), rng.randrange(self.parts + self.sync)) for n in (8, 16, 24)}
        if self.trouble == "heavy loss":
            odd = {(rng.randrange(5, FRAMES - 2), rng.randrange(self.parts)) for _ in range(10)}
        if self.trouble == "changes only":  # It leaves out each part that is as before.
            share, turns = rng.choice([0.2, 0.5, 0.8]), range(self.parts)
            odd = {(n, turn) for n in range(2, FRAMES) for turn in turns if rng.random() < share}
        missed = rng.randrange(1, self.parts) if self.trouble == "late start" else 0
        for n, order in enumerate(self._orders(rng), 1):
            for turn, index in enumerate(order + [None] * self.sync):
                if index is None:
                    data = SYNC[self.protocol]
                else:
                    now += self.spacing_ms if turn else self.pause_ms
                    now += rng.randint(0, self.jitter_ms)
                    now += 15 * (self.trouble == "stalls" and (n, turn) in odd)
                    numbers = {"none": 0, "constant": 7, "by frame": n}
                    numbers["by packet"] = n * self.parts + turn
                    number = numbers.get(self.numbers, n + leads[index])
                    if self.protocol == "DDP" and number and self.seed % 2:  # It never sends 0.
                        number = (number - 1) % 15 + 1
                    data = part(self.protocol, index, n, number)
                copies = COPIES.get(self.trouble, 1) if (n, turn) in odd else 1
                sent += [(now, n, index, data)] * copies
        return sent[missed:]


class Score(NamedTuple):
    """Counts of pictures and of frames, and the mean wait from a frame's end until it shows."""

    mixed: int
    unshown: int
    wait_ms: float


def _viper(function):
    """One with no casts runs as plain Python, which is much faster."""
    return viper(function) if set(function.__code__.co_names) & set(CASTS) else function


class Board:
    """A release's receivers, with just a clock and a socket. The simulator would be too slow."""

    def __init__(self, sources):
        self.now, self.queue, self.shown = 0, deque(), []
        ignore = lambda *_: None  # noqa: E731
        listener = SimpleNamespace(recvfrom=self._recvfrom)
        listener.setsockopt = listener.bind = listener.setblocking = ignore
        poller = SimpleNamespace(register=ignore, ipoll=lambda _: [(0, 1)] if self.queue else ())
        socket = SimpleNamespace(socket=lambda *_: listener, getaddrinfo=lambda *at: [[at]])
        socket.AF_INET = socket.SOCK_DGRAM = socket.SOL_SOCKET = socket.SO_REUSEADDR = 0
        self._sources = sources
        self._modules = {
            "micropython": SimpleNamespace(const=lambda n: n, native=lambda f: f, viper=_viper),
            "time": SimpleNamespace(
                ticks_ms=lambda: (self.now - 300) % TICKS,  # It wraps in mid-stream.
                ticks_diff=lambda new, old: (new - old + TICKS // 2) % TICKS - TICKS // 2,
                sleep_ms=None,
                sleep_us=None,
            ),
            "select": SimpleNamespace(poll=lambda: poller, POLLIN=1),
            "socket": socket,
        }

    def _recvfrom(self, _):
        if not self.queue:
            raise OSError
        return self.queue.popleft(), PC

    def _import(self, name, names=None, _=None, wanted=(), level=0):
        if not level:
            return self._modules.get(name) or __import__(name)
        path = posixpath.join(names["__file__"], *[".."] * level, *name.split("."))
        return self._module(posixpath.normpath(path if name else path + "__init__") + ".py")

    def _module(self, path):
        if path not in self._modules:
            module = self._modules[path] = ModuleType(path)
            module.__builtins__ = vars(builtins) | CASTS | {"__import__": self._import}
            module.__file__ = path
            exec(compile(self._sources[path], path, "exec"), vars(module))
        return self._modules[path]

    def pictures(self, sender):
        """What it shows, as (time, the frame in each part)."""
        board, pictures = self, []

        class Target:
            def __len__(self):
                return 2 * (sender.parts + sender.unsent)

            def load(self, levels):
                self.frames = tuple(map(byte_of, levels[: 2 * sender.parts : 2]))

            def write(self, wait):
                pictures.append((board.now, self.frames))

        self.now, packets = 0, deque(sender.packets())
        self.queue.clear()
        module = self._module(f"receive/_{sender.protocol.lower()}.py")
        rx = getattr(module, sender.protocol)(Target(), gamma=1, **OPTIONS[sender.protocol])
        for now in range(sender.seed % sender.poll_ms, packets[-1][0] + 300, sender.poll_ms):
            self.now = now
            while packets and packets[0][0] <= now:
                self.queue.append(packets.popleft()[-1])
            rx.poll()
        return pictures


@cache
def board(release):
    """That of a release, or with None that of the checkout."""
    if release:
        return Board(stored.folder(release, "firmware/tlc594x"))
    paths = files.FIRMWARE.rglob("*.py")
    return Board({path.relative_to(files.FIRMWARE).as_posix(): path.read_bytes() for path in paths})


def whole_pictures(sender):
    """For each frame, when its last part came and the picture that it leaves.

    A part that never came keeps its levels: to a receiver, it was left out as unchanged.
    """
    picture, frames = [0] * sender.parts, {}
    for now, n, index, _ in sender.packets():
        if index is not None:
            picture[index] = n
            frames[n] = now, tuple(picture)
    return frames


@cache
def score(sender, release=None):
    """Leave out the first pictures and frames, and the last, which no later one can push out."""
    frames, pictures = whole_pictures(sender), board(release).pictures(sender)
    whole = {picture: n for n, (_, picture) in frames.items()}
    shown = [(now, whole[picture]) for now, picture in pictures if picture in whole]
    counted = [n for n in frames if SETTLING < n < FRAMES - 1]
    end_ms = frames[FRAMES][0] + 300
    waits = [next((at for at, m in shown if m >= n), end_ms) - frames[n][0] for n in counted]
    # Of two frames that end between the same two polls, only the newer can show.
    polls = {n: (sender.seed - now) // sender.poll_ms for n, (now, _) in frames.items()}
    due = {n for n in counted if polls[n] != polls.get(n + 1)}
    return Score(
        sum(picture not in whole for _, picture in pictures[SETTLING:]),
        len(due - {n for _, n in shown}),
        sum(waits) / len(waits),
    )
