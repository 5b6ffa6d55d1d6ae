"""MicroPython on the host: the interpreter, and the stand-ins that all ports share."""
