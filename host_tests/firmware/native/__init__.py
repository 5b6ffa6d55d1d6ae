"""Executes the machine code of the firmware's viper functions."""
