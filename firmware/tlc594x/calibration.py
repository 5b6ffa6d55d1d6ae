"""Reads the file that `tlc594x calibrate` writes: TLC5941(..., dot_correction=load(TLC5941))."""

from ._extras.checks import chip_name

FILE = "calibration.json"
FORMAT = 1


def _values(stored: object, chip: "str | None") -> "list[int]":
    if not isinstance(stored, dict) or type(stored.get("format")) is not int:
        raise ValueError("not a calibration file")
    if stored["format"] != FORMAT:
        raise ValueError("calibration format %d needs another tlc594x" % stored["format"])
    if chip and stored.get("chip") != chip:
        raise ValueError("the calibration is for %s, not %s" % (stored.get("chip"), chip))
    values, top = stored.get("dot_correction"), 127 if stored.get("chip") == "TLC5942" else 63
    if not (values and isinstance(values, list) and len(values) % 16 == 0):
        raise ValueError("the calibration must hold 16 values for each chip")
    for value in values:
        if type(value) is not int or not 0 <= value <= top:
            raise ValueError("the calibration holds %r, which is not in 0..%d" % (value, top))
    return values


def load(chip: "type | str", path: str = FILE) -> "list[int] | None":
    """The stored dot correction for this kind of chip, or None if there is no such file."""
    try:
        with open(path) as file:
            text = file.read()
    except OSError as error:
        if error.errno == 2:  # ENOENT
            return None
        raise
    import json

    try:
        return _values(json.loads(text), chip_name(chip))
    except ValueError as error:
        message = "%s: %s" % (path, error)
    raise ValueError(message)
