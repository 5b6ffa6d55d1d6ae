"""What simulate() returns: a board that a test lets run step by step."""
