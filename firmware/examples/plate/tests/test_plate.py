from pathlib import Path

import pytest

from tlc594x_host import simulate

PLATE = Path(__file__).parent.parent
A1, A2, B1 = 0, 1, 6
METER = [float(cell) for cell in (PLATE / "readings.csv").read_text().replace(",", " ").split()]

pytestmark = pytest.mark.parametrize("image", [None, "1.28.0"])


def doses(board):
    """What the meter would read in three of the wells."""
    return pytest.approx([METER[well] * board.light[well] for well in (A1, A2, B1)], abs=0.1)


def test_a_steady_dose_a_pulse_and_a_ramp(image):
    with simulate(PLATE, image=image) as board:
        board.run(1.5)
        assert doses(board) == [100, 300, 10]
        board.run(2)
        assert doses(board) == [100, 0, 30]


def test_it_goes_on_after_a_power_cut_and_ends_dark(image):
    with simulate(PLATE, image=image) as board:
        board.run(12)
        board.power_cycle()
        board.run(1.5)
        assert doses(board) == [100, 300, 110]
        board.run(10)
        assert not any(board.light) and "Done" in board.output
