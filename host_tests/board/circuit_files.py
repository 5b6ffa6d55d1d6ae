"""A board file and calibrations for it."""

import json

from picos import BOARD

FIVE = BOARD.replace(b"chips=2", b"chips=5")


def calibration(chips, chip="TLC5941", level=9):
    return json.dumps({"format": 1, "chip": chip, "dot_correction": [level] * 16 * chips}).encode()
