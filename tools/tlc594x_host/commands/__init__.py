"""A module for each command: arguments in, calls out."""
