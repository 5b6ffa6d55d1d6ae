"""A link to a simulated RP2 that sees its own pins late, as a real one does.

A PIO reads a pin through the pad and a synchroniser, whose delays differ for a rise and a fall. So
either edge of any pin may be seen a system clock late (raspberrypi/pico-feedback, issue 280).
All of on_board/record.py runs here but for sample(), whose state machine the emulated tests run.
"""

from array import array
from base64 import b64encode
from bisect import bisect_right
from math import ceil
from random import Random

import tlc594x
from rig import edges
from tlc594x_host.board.link import _source


class ImperfectBoard:
    """The first check runs the driver. Later ones see the same signals, with other delays."""

    def __init__(self, rig):
        self._rig, self._replies = rig, []
        scope = rig.target.python.globals
        self._names = {"repl": scope, "__builtins__": scope["__builtins__"]}
        exec(_source("chain") + "\n" + _source("record"), self._names)
        self._names["sample"] = self._record_edges
        self._names["stuck"] = lambda _: []  # It would end the chain.
        self.vary(None)

    def vary(self, seed):
        """Without a seed, nothing is late."""
        self._random, self._turn = Random(seed), 0
        late = [0, 1] if seed is not None else [0]
        self._late = {(pin, to): self._random.choice(late) for pin in range(48) for to in (0, 1)}
        return self

    enter = reset = restart = run = load = lambda *_: None

    def ask(self, _):
        return "rp2", (1, 28, 0), 0, "Simulated RP2", tlc594x.__version__

    def call(self, name, *arguments):
        if name == "fetch":
            return b64encode(self._samples[slice(*arguments)])
        if self._turn == len(self._replies):
            self._replies.append(self._names[name](*arguments))
        reply, self._turn = self._replies[self._turn], self._turn + 1
        return reply() if callable(reply) else reply

    def _record_edges(self, gpios, width, period, size, trigger):
        rig, clock_ns = self._rig, 1e9 / self._rig.eval("machine.freq()")
        count, seen = size * 8 // width, {gpio: edges(rig, gpio) for gpio in gpios}
        began = rig.target.now_ns
        if trigger is not None:
            self._names["flash"]()
        rig.run((count + 2) * period * clock_ns / 1e6)
        rig.breadboard.listeners.clear()

        def sample():
            def clocks(gpio):
                """The system clock at which each edge is seen."""
                return [
                    ceil((ns - began) / clock_ns - 1e-6) + self._late[gpio, level]
                    for level, ns in seen[gpio][1:]
                ]

            start = self._random.randrange(period)
            if trigger is not None:
                rises = clocks(trigger)[seen[trigger][0][0] :: 2]
                if not rises:
                    return 0
                tick = ceil(period / 32)
                start = rises[0] + self._random.randrange(tick) + tick
            states = [0] * count
            for gpio in gpios:
                changes, bit, first = clocks(gpio), 1 << gpio - min(gpios), seen[gpio][0][0]
                for index in range(count):
                    if (first + bisect_right(changes, start + index * period)) & 1:
                        states[index] |= bit
            self._samples = array({8: "B", 16: "H", 32: "I"}[width], states).tobytes()
            return size

        return sample
