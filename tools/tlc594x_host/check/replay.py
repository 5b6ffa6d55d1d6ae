"""Plays a recording to the model of the chips."""

import math
from dataclasses import replace

from ..model import Chain
from .recording import Recording


def _frame(chain: Chain, held: int, time: float, bits: int) -> str:
    """The levels, scaled to 12 bits; `?` for all but the first `held`."""
    cells = [f" {gs << (12 - bits) if i < held else '?':>4}" for i, gs in enumerate(chain.gs)]
    rows = ("".join(cells[first : first + 16]) for first in range(0, chain.channels, 16))
    return "\n".join([f"Frame at {time / 1e6:.3f} ms:", *rows])


def replay(recording: Recording, chain: Chain, frames: int, bits: int) -> tuple[float, int]:
    """Print the frames.

    Return the shortest clock pulse in nanoseconds, and the highest level latched.
    """
    clocked = {signal: -math.inf for signal in chain.INPUTS if signal.endswith("clk")}
    shortest, highest, latches, count, before, held = math.inf, 0, 0, 0, 0, 0
    has_data = recording.levels.get("sin") or recording.levels.get("gssin")
    tick_ns, change, inputs, shown = recording.tick_ns, recording.change, chain.inputs, []
    # The model counts from the first sample, since a float loses nanoseconds far from zero.
    first_tick, first_ns = recording.first_tick, recording.first_tick * tick_ns
    for times, states in recording.blocks("Checking"):
        for ticks, state in zip(times, states, strict=True):
            firsts, edges = change(before, state)
            time, before = (ticks - first_tick) * tick_ns, state
            if firsts:
                chain.levels.update(firsts)
            for signal, level in edges:
                inputs[signal](level, time)
                if signal in clocked:
                    if time - clocked[signal] < shortest:
                        shortest = time - clocked[signal]
                    clocked[signal] = time
                elif level and has_data and signal in ("xlat", "xgslat"):
                    # Beyond the bits that were shifted in, the model's register holds guesses.
                    held = chain.registers[0].fresh // 12
            if chain.latches != latches:
                latches = chain.latches
                if held:
                    count, highest = count + 1, max(highest, *chain.gs[:held])
                    if count <= frames:
                        shown.append(_frame(chain, held, first_ns + time, bits))
    chain.breaches[:] = [replace(each, time_ns=first_ns + each.time_ns) for each in chain.breaches]
    chain.frames_shown = min(chain.frames_shown, count)
    for frame in shown:  # Only now, so as not to cross the progress bar
        print(frame)
    if count > len(shown):
        print(f"And {count - len(shown)} more frames.")
    return shortest, highest
