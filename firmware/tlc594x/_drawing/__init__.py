"""Colours, grids and fading, and the layout that says what can be drawn on."""
