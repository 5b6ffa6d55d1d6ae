"""The commands that set a board up: arguments in, calls out."""
