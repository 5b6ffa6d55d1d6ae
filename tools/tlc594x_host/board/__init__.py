"""The commands that work on a real board: flash, deploy and repl."""
