"""From measured brightness to a calibration file."""
