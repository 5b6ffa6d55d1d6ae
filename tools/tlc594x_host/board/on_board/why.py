"""Tells why `leds` is not ready: what boot.py printed at power-up came before USB did."""


def why() -> "str | None":
    """None if all is well, or if boot.py starts no board file."""
    try:
        with open("/board.py"), open("/boot.py", "rb") as file:
            expected = b"tlc594x.boot" in file.read()
    except OSError:
        return None
    if not expected or globals()["repl"].get("leds") is not None:
        return None
    try:
        import tlc594x.boot
    except Exception as error:
        return "tlc594x is not whole; deploy it again: %s" % error
    return getattr(tlc594x.boot, "_failure", "")  # The first release kept no reason.
