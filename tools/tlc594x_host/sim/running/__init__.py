"""Runs a program on a simulated or emulated board, and joins it to the terminal and the world."""
