"""Which of our board files suits which controller."""

import pytest

from tlc594x_host import files, targets
from tlc594x_host.errors import UserError


@pytest.mark.parametrize("name", ["ESP32-C2", "ESP32C5", "ESP32-H2", "ESP32P4", "ESP32-S2FN4R2"])
def test_the_classic_board_file_is_refused_on_other_series(name):
    with pytest.raises(UserError, match=f"does not suit the {name}"):
        targets.check_fit(files.BOARDS / "esp32.py", name)
