"""Runs the firmware on the host, against the chip models, on virtual time."""
