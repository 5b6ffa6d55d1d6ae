"""Lists the modules that are built into the board's MicroPython, or frozen."""


def modules() -> None:
    help("modules")
