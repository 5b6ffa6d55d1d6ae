"""Wire and build a matrix, and read its picture from the light."""

import pytest

from tlc594x_host.model.rows import RowWiring
from tlc594x_host.sim.circuit.breadboard import Wiring

PINS = {"sclk": 2, "sin": 3, "gsclk": 18, "blank": 19, "xlat": 0, "mode": 1}
both = pytest.mark.only("sim", "pico")


def constructor(rows=(4, 5, 6, 7), chip="TLC5941", **options):
    given = ", ".join(f"{k}={v}" for k, v in (PINS | {"refresh_hz": 1000} | options).items())
    return f"from tlc594x.matrix import Matrix\nm = Matrix(tlc594x.{chip}, rows={rows}, {given})"


def start(rig, rows=(4, 5, 6, 7), **options):
    switches = RowWiring(
        tuple(rows), options.get("row_on", 0), options.get("decoder"), options.get("shift")
    )
    chain = rig.breadboard.connect(Wiring("TLC5941", options.get("chips", 1), PINS, switches))
    rig.exec(constructor(rows, **options))
    return chain


def lit_rows(chain, cycle):
    return [
        row
        for row in range(chain.rows)
        if any(cycle.light[row * chain.channels :][: chain.channels])
    ]


def picture(rig, chain):
    """One scan's levels, row after row. Each cycle must light exactly one row."""
    by_row = {}
    for cycle in rig.cycles(chain, chain.rows):
        (row,) = lit_rows(chain, cycle)
        assert cycle.clocks == 4096
        by_row[row] = cycle.gs
    return [gs for row in range(chain.rows) for gs in by_row[row]]
