from pathlib import Path

from tlc594x_host import simulate

PLATE = Path(__file__).parent.parent


def test_well_0_is_lit_for_ten_seconds_of_each_minute():
    with simulate(PLATE) as board:
        board.run(90)
        changes = [(round(frame.seconds), frame.levels[0]) for frame in board.frames[1:]]
        assert changes == [(0, 4095), (10, 0), (30, 0), (60, 4095), (70, 0)]


def test_an_open_lid_darkens_the_plate():
    with simulate(PLATE) as board:
        board.run(5)
        board.set_input(14, 0)
        board.run(2)
        assert not any(board.levels)


def test_a_broken_led_is_reported():
    with simulate(PLATE, open_leds=[1]) as board:
        board.run(1)
        assert "Broken: [1]" in board.output
