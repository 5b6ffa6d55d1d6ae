"""The 74HC595s' model, driven by hand."""

import pytest

from tlc594x_host.model.rows import RowWiring
from tlc594x_host.sim.circuit.breadboard import Breadboard, Wiring

PINS = {"sclk": 2, "sin": 3, "gsclk": 18, "blank": 19, "xlat": 0, "mode": 1}
GPIOS = {"ser": 4, "srclk": 5, "rclk": 6, "blank": 19}
STEP = "srclk^ srclkv "
CLEAR = STEP * 12 + "rclk^ rclkv "
ROW_0 = CLEAR + "ser^ " + STEP + "serv rclk^ rclkv "


def play(script, seed=0):
    """Edges come 1 us apart, unless a number of nanoseconds stands between them."""
    board, time = Breadboard(seed), 0
    chain = board.connect(Wiring("TLC5941", 1, PINS, RowWiring((4, 5, 6), 1, shift=12)))
    for word in script.split():
        if word.isdigit():
            time += int(word) - 1000
        else:
            time += 1000
            board.drive(GPIOS[word[:-1]], int(word[-1] == "^"), time)
    return board.switches[chain].on, set(chain.breaches.counts)


def test_both_registers_power_up_random():
    assert len({tuple(play(s, seed)[0]) for s in ("", "rclk^") for seed in range(3)}) == 6


def test_outputs_follow_the_stages_only_at_rclk():
    assert play(CLEAR) == ([], set())
    assert play(ROW_0 + STEP * 9) == ([0], set())
    assert play(ROW_0 + STEP * 9 + "rclk^ blankv") == ([9], set())


@pytest.mark.parametrize(
    ("script", "least", "rule"),
    [
        ("ser^ {} srclk^", 125, "595 set-up"),
        ("srclk^ {} ser^", 3, "595 hold"),
        ("srclk^ {} rclk^", 95, "595 latch set-up"),
        ("srclk^ 100 srclkv {} srclk^", 109, "595 clock rate"),
        ("srclk^ {} srclkv", 100, "595 pulse"),
        ("srclk^ srclkv {} srclk^", 100, "595 pulse"),
        ("rclk^ {} rclkv", 100, "595 pulse"),
        ("rclk^ rclkv {} rclk^", 100, "595 pulse"),
        ("rclk^ {} blankv", 220, "595 output delay"),
    ],
)
def test_each_limit(script, least, rule):
    assert play(ROW_0 + script.format(least))[1] == set()
    assert play(ROW_0 + script.format(least - 1))[1] == {rule}


def test_two_rows_are_one_too_many():
    assert play(CLEAR + "ser^ " + STEP * 2 + "rclk^ blankv") == ([0, 1], {"several rows"})


def test_light_with_the_wrong_rows():
    assert play("blankv")[1] == {"several rows"}
    assert play(ROW_0 + "blankv srclk^ rclk^")[1] == {"row outside BLANK"}
