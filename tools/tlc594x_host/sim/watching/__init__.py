"""Ways to see what the chips do: a timeline, the pins, and pictures of the light."""
