"""Judges a logic analyser's capture by the datasheet."""
