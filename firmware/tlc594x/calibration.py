"""Reads the file that `tlc594x calibrate` writes: TLC5941(..., dot_correction=load(TLC5941))."""

from ._checks import chip_name

TYPE_CHECKING = False  # The PC imports this too, and has no const().
if TYPE_CHECKING:
    from typing import IO, Any

FILE = "calibration.json"
FORMAT = 1
_LIGHT = b' "light":'
_paths: "dict[int, str]" = {}  # By the id() of what load() gave, for a chain's error to name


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


def _head(file: "IO[bytes]") -> "bytes | bytearray":
    """The file's JSON, without the "light" list if that can be left unread.

    That list would take much RAM on a long chain, so `calibrate` writes it after the first line. A
    file in any other layout is read whole.
    """
    line = file.readline()
    is_whole = line.startswith(b'{"format"') and b'"dot_correction"' in line
    if is_whole and line.endswith(b"],\n") and file.read(len(_LIGHT)) == _LIGHT:
        head = bytearray(line)
        head[-2] = ord("}")
        return head
    file.seek(0)
    del line
    return file.read()


def _light(stored: "Any", chip: "str | None") -> "list[float | None]":
    count = len(_values(stored, chip))
    values = stored.get("light", [None] * count)
    if not isinstance(values, list) or len(values) != count:
        raise ValueError("the calibration must hold the light of each channel")
    for value in values:
        if value is not None and not (type(value) in (int, float) and value >= 0):
            raise ValueError("the calibration holds a light of %r" % (value,))
    return values


def _read(chip: "type | str", path: str, with_light: bool) -> "Any":
    try:
        with open(path, "rb") as file:
            text: Any = file.read() if with_light else _head(file)
    except OSError as error:
        if error.errno == 2:  # ENOENT
            return None
        raise
    import json

    try:
        return (_light if with_light else _values)(json.loads(text), chip_name(chip))
    except ValueError as error:
        message = "%s: %s" % (path, error)
    raise ValueError(message)


def load(chip: "type | str", path: str = FILE) -> "list[int] | None":
    """The stored dot correction for this kind of chip, or None if there is no such file."""
    values: list[int] | None = _read(chip, path, False)
    if values:
        _paths[id(values)] = path
    return values


def light(chip: "type | str", path: str = FILE) -> "list[float | None] | None":
    """What each channel gives at 4095 under that dot correction, in the unit of the readings.

    A channel that was never read has None. Without the file, the result itself is None.
    """
    return _read(chip, path, True)  # type: ignore[no-any-return]
