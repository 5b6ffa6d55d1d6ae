"""Names the file that a constructor's dot correction came from, if its length is wrong."""

import sys


def check(values: object, count: int) -> None:
    if type(values) is list and len(values) != count:
        paths = getattr(sys.modules.get("tlc594x.calibration"), "_paths", {})
        name = paths.get(id(values), "dot_correction")
        raise ValueError("%s has %d values for %d channels" % (name, len(values), count))
