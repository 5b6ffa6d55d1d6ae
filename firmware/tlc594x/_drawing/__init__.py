"""What only Pixels, Matrix, Fades and the other extras use."""
