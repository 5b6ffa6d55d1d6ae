"""What is wired to a simulated controller: the chips, their faults, and the bus to them."""
